import { Observable, type OperatorFunction } from 'rxjs';
import { DecodeError } from '../client/decode-errors.js';
import { checkCallback, checkOption } from '../errors/checks.js';
import { show } from '../errors/nats-error.js';
import { createWarner } from '../errors/warner.js';
import { listen } from '../operators/listen.js';
import type { Reading } from '../operators/reading.js';
import { checkFormat, type Format, type RawMessage } from './format.js';
import { MAX_REPORTS } from './limits.js';
import { Notice } from './notice.js';

/** Options of `readings`. */
export interface ReadingsOptions<Input extends RawMessage = RawMessage> {
  /**
   * Called for each payload, or entry in one, that cannot be read, and for a format's warnings, such as a lost
   * Sparkplug message. The stream continues, unless this throws.
   * Default: a warning on the console, at most every 5 s.
   */
  onError?: (error: DecodeError, message: Input) => void;
}

/**
 * Turns each undecoded message into none, one or many readings. What cannot be read goes to `onError`, and costs
 * neither the stream nor the other entries of its message.
 *
 * @example
 * nats.observe('devicehub.alias.>').pipe(readings(litmus()), aggregateWindows({ size: 60_000 }));
 */
export function readings<Input extends RawMessage, State = unknown>(
  format: Format<State>,
  options: ReadingsOptions<Input> = {},
): OperatorFunction<Input, Reading> {
  checkFormat('format', format);
  checkCallback('onError', options.onError);

  return (source) =>
    new Observable((subscriber) => {
      const onError = options.onError ?? warnOfErrors();
      const state = format.initial?.() as State;
      const next = (message: Input) => {
        checkOption(isBytes(message.data), 'The data that readings() gets', 'bytes, read with no codec', message.data);
        const problems: unknown[] = [];
        const found = readMessage(format, message, state, problems);
        for (const problem of problems) {
          if (!subscriber.closed) onError(errorOf(message, problem), message);
        }
        for (const reading of found) subscriber.next(reading);
      };
      listen(subscriber, source, next, () => subscriber.complete());
    });
}

/** Never throws. Problems are gathered, so that an `onError` that throws is not taken for a fault in the payload. */
function readMessage<State>(format: Format<State>, message: RawMessage, state: State, problems: unknown[]): Reading[] {
  const received = message.time?.getTime() ?? Date.now();
  let reported = 0;
  const report = (problem: unknown) => {
    if (++reported <= MAX_REPORTS) problems.push(problem);
  };
  try {
    const found = format.read(message, { received, state, report });
    if (!Array.isArray(found)) throw new Error(`the format ${format.name} must return an array of readings`);
    return found;
  } catch (error) {
    problems.push(error);
    return [];
  } finally {
    if (reported > MAX_REPORTS) problems.push(new Error(`it has ${reported - MAX_REPORTS} more faults`));
  }
}

function errorOf({ subject, data }: RawMessage, problem: unknown): DecodeError {
  const error = new DecodeError(subject, data, problem);
  if (problem instanceof Notice) error.message = `The message on ${show(subject)} was read, but ${problem.message}`;
  return error;
}

/** The first test is quick. By the second, bytes from another frame or realm count too. */
function isBytes(data: unknown): boolean {
  return data instanceof Uint8Array || ArrayBuffer.isView(data);
}

function warnOfErrors(): (error: DecodeError) => void {
  const warn = createWarner(() => Date.now());
  return (error) => warn('unreadable', () => `${error.message}. Pass onError to readings() to get each report.`);
}
