import type { DecodeError } from '../../node.js';
import type { RejectReason } from '../../operators/index.js';
import type { Format, RawMessage, Reading } from '../../readings/index.js';
import type { Options } from '../arguments.js';
import { missingTest } from '../missing-values.js';
import type { Notes } from '../notes.js';
import { Births } from './births.js';
import { formatHints } from './format-hints.js';
import { formatOf } from './formats.js';
import { describeNotice, describeUndecodable, remedyFor } from './remedies.js';

/** How messages become readings, and how those that do not count are reported. */
export interface Intake {
  readonly format: Format;
  /** Whether a message has come. */
  hasHeard(): boolean;
  onError(error: DecodeError): void;
  onReject(reading: Reading, reason: RejectReason): void;
  /** Called at the end of the input. Throws if missed births have left it without a reading. */
  finish(): void;
}

export function intakeOf(options: Options, notes: Notes): Intake {
  const { missing, publish, formats } = options;
  const births = new Births(options, notes);
  const named = formatOf(options, notes);
  const format = formats.some(({ name }) => name === 'sparkplug') ? births.watch(named) : named;
  const hint = formatHints(options, notes);
  // The windows judge each reading before the next message comes, so this is the one that they reject.
  let last: RawMessage;

  const isMissing = missingTest(missing);
  function markMissing(reading: Reading): Reading {
    const { tag, value, text } = reading;
    return isMissing(tag, value) || (text && isMissing(tag, text)) ? { ...reading, good: false } : reading;
  }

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
    onError(error) {
      const notice = describeNotice(error);
      if (notice) notes.often('notices', () => notice);
      else notes.loss('undecodable', () => describeUndecodable(error, options));
    },
    onReject({ tag }, reason) {
      const rejected = () => (formats.length ? tag : new TextDecoder().decode(last.data.subarray(0, 100)));
      notes.loss(reason, () => `Rejected ${rejected()} on ${last.subject}. ${remedyFor(reason, options)}`);
    },
    finish: () => births.check(),
  };
}
