import type { RejectReason } from '../../operators/index.js';
import type { Format, RawMessage, Reading } from '../../readings/index.js';
import type { Options } from '../arguments.js';
import { missingTest } from '../missing-values.js';
import type { Notes } from '../notes.js';
import { formatHints } from './format-hints.js';
import { formatOf } from './formats.js';

const REMEDIES: Record<RejectReason, string> = {
  late: 'Its window had closed: --lateness waits longer, and --revise corrects windows afterwards.',
  future: "Its time is over 15 minutes ahead: check the device's clock, or --time-unit.",
  'bad-time': '--time names the field, and --utc or --zone reads a time without a zone.',
  'bad-value': 'Its value is no number: --value names the field, and --states takes text.',
  'bad-tag': '',
};

/** How messages become readings, and how the user hears of those that do not count. */
export interface Intake {
  readonly format: Format;
  /** Whether a message has come. */
  hasHeard(): boolean;
  onError(error: Error): void;
  onReject(reading: Reading, reason: RejectReason): void;
}

export function intakeOf(options: Options, notes: Notes): Intake {
  const { missing, publish } = options;
  const format = formatOf(options, notes);
  const hint = formatHints(options, notes);
  // The windows judge each reading before the next message comes, so this is the one that they reject.
  let last: RawMessage;

  const isMissing = missingTest(missing);
  const markMissing = (reading: Reading) =>
    isMissing(reading.tag, reading.value) ? { ...reading, good: false } : reading;

  return {
    format: {
      ...format,
      read(message, context) {
        // A stream may hold the program's own windows too.
        if (message.subject === publish) return [];
        last = message;
        hint(message);
        const readings = format.read(message, context);
        return missing ? readings.map(markMissing) : readings;
      },
    },
    hasHeard: () => last !== undefined,
    onError: (error) => notes.loss('undecodable', () => error.message),
    onReject({ tag }, reason) {
      const payload = () => new TextDecoder().decode(last.data.subarray(0, 100));
      notes.loss(reason, () => `Rejected ${options.format ? tag : payload()} on ${last.subject}. ${REMEDIES[reason]}`);
    },
  };
}
