// What a user can do about a message or a reading that does not count. Only flags that go with the format are named.
import type { DecodeError } from '../../node.js';
import type { RejectReason } from '../../operators/index.js';
import { Notice, RecordListNotice } from '../../readings/notice.js';
import type { Options } from '../arguments.js';
import { isTaken } from '../flag-company.js';
import { listFlag, shellWord } from '../flag-text.js';

/** What begins with a quote or a bracket is damaged JSON. */
const FEW_WORDS = /^(?!["{[])[\p{L}\p{N}\p{P}\p{S} ]{1,40}$/u;

export function remedyFor(reason: RejectReason, { formats }: Options): string {
  const ifTaken = (flag: string, advice: string) => (isTaken(flag, formats) ? advice : '');
  const remedies: Record<RejectReason, string> = {
    late: 'Its window had closed: --lateness waits longer, and --revise corrects windows afterwards.',
    future: `Its time is over 15 minutes ahead: check the device's clock${ifTaken('time-unit', ', or --time-unit')}.`,
    'bad-time': ifTaken('time', '--time names the field, and --utc or --zone reads a time without a zone.'),
    'bad-value': `Its value is no number${ifTaken('value', ': --value names the field, and --states takes text')}.`,
    'bad-tag': '',
  };
  return remedies[reason];
}

export function describeUndecodable({ message, subject, bytes }: DecodeError, { formats, tag }: Options): string {
  const text = new TextDecoder().decode(bytes.subarray(0, 200)).trim();
  const isWord = FEW_WORDS.test(text) && !text.includes('\ufffd');
  if (!isWord || tag || !isTaken('value', formats)) return message;
  const asState = `If it is a state, add ${listFlag('states', subject)}`;
  return `${message}. ${asState}. If it means "no value", add ${listFlag('missing', text)}.`;
}

/** The note for a report that has cost no reading, or `undefined` for one that has. */
export function describeNotice({ cause, subject }: DecodeError): string | undefined {
  if (!(cause instanceof Notice)) return undefined;
  if (!(cause instanceof RecordListNotice)) return `On ${subject}, ${cause.message}.`;
  return (
    `The payload on ${subject} has a list of records, whose tags hold their positions and move when the list changes. ` +
    `If each record names its own tag, add --each ${shellWord(cause.path || '.')}, and name its fields with --tag, ` +
    '--value and --time.'
  );
}
