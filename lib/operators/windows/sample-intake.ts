import { show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import { isMilliseconds, parseTime } from './sample-time.js';
import { BAD, numberOrState } from './sample-value.js';
import type { CreateTrack } from './tag-table.js';
import type { Warn, WindowCutter } from './window-cutter.js';
import type { RejectReason } from './window-options.js';
import type { WindowSettings } from './window-settings.js';
import type { WindowTimer } from './window-timer.js';

const ADVICE: Record<RejectReason, string> = {
  late: 'Raise lateness or reviseFor',
  future: "Check the device's clock, timeUnit and maxSkew",
  'bad-time': 'A time is a Date, an epoch count, or ISO 8601 with a zone or assumeUtc',
  'bad-value': 'Check the value selector',
  'bad-tag': 'A tag is a string',
};

/** What differs between `aggregateWindows` and `collectWindows`. `R` is a tag's entry in a window. */
export interface WindowKind<R> {
  readonly createTrack: CreateTrack<R>;
  /** Whether tracks need a value as it was sent, besides its number. */
  readonly needsSent: boolean;
  /** A good value as a finite number or `NO_NUMBER`, or NaN if it is refused. */
  numberOf(value: unknown, tag: string, tracks: ReadonlyMap<string, unknown>): number;
  /** Whether a tag's values are states, for which the text that was sent counts. */
  hasStates(tag: string, tracks: ReadonlyMap<string, unknown>): boolean;
}

/**
 * Returns the function that turns an input into a sample for `cutter`, or into a rejection.
 * It needs a `timer` only for input without `received`.
 */
export function sampleIntake<T, R>(
  settings: WindowSettings<T>,
  kind: WindowKind<R>,
  cutter: WindowCutter<R>,
  warn: Warn,
  timer?: WindowTimer,
): (input: T) => void {
  const { tag: tagOf, time: timeOf, value: valueOf, good: goodOf, received: receivedOf } = settings.input;
  const { text: textOf, timeUnit, receivedUnit, assumeUtc, onReject } = settings.input;
  const { clock } = cutter;
  const alwaysReadsTimer = settings.clock.idles || settings.revises;
  const isFree = settings.clock.maxSkew === Infinity;

  function reject(input: T, reason: RejectReason, culprit: unknown, advice = ADVICE[reason]): void {
    cutter.rejected++;
    if (onReject) return onReject(input, reason);
    warn(reason, () => {
      const detail = culprit instanceof Error ? culprit.message : show(culprit);
      return `A sample was rejected as '${reason}' (${detail}). ${advice}. onReject gets each.`;
    });
  }

  /** Any input shows what the present is, whatever becomes of it. Returns its time of arrival, or NaN. */
  function receive(input: T): number {
    let stamp: unknown;
    try {
      stamp = receivedOf!(input);
    } catch (error) {
      stamp = error;
    }
    const received = parseTime(stamp, receivedUnit, assumeUtc);
    if (Number.isNaN(received)) {
      const advice = 'The fault is in received, its time of arrival. A reading made by hand needs received: Date.now()';
      reject(input, 'bad-time', stamp, advice);
    } else advanceTo(received);
    return received;
  }

  function advanceTo(received: number): void {
    if (received > clock.received) clock.received = received;
    cutter.advance(clock.received, timer?.mayHaveWaited(clock.received));
  }

  /** Nearly every input is a good reading of a number, of which `accept` would find nothing to convert or refuse. */
  function acceptReading(input: T): void {
    if (!isGoodNumber(input)) return accept(input);
    advanceTo(input.received);
    const refusal = cutter.add(input.tag, input.time, input.value, undefined);
    if (refusal) reject(input, refusal, input.tag);
  }

  function accept(input: T): void {
    let time = receivedOf ? receive(input) : 0;
    if (Number.isNaN(time)) return;
    let reason: RejectReason = 'bad-tag';
    let tag: unknown, stamp: unknown, good: unknown, sent: unknown, text: unknown;
    try {
      tag = tagOf(input);
      reason = 'bad-time';
      stamp = timeOf?.(input);
      reason = 'bad-value';
      good = !goodOf || goodOf(input);
      if (good) {
        sent = valueOf(input);
        text = textOf?.(input);
      }
    } catch (error) {
      return reject(input, reason, error);
    }
    if (typeof tag !== 'string') return reject(input, 'bad-tag', tag);
    if (timeOf) time = parseTime(stamp, timeUnit, assumeUtc);
    if (Number.isNaN(time)) return reject(input, 'bad-time', stamp);
    let value = BAD;
    if (typeof text === 'string' && kind.hasStates(tag, cutter.table.tracks)) {
      value = numberOrState(sent);
      sent = text;
    } else if (typeof text === 'string' && sent === null) {
      // Text that is too large for a number is good only as a state.
      sent = undefined;
    } else if (Number.isFinite(sent)) {
      value = sent as number;
      sent = undefined;
    } else if (good) {
      value = kind.numberOf(sent, tag, cutter.table.tracks);
      if (Number.isNaN(value)) return reject(input, 'bad-value', sent);
      if (!kind.needsSent) sent = undefined;
    }
    // Reading the scheduler costs as much as the rest of a sample, so it is as rare as it can be.
    if (!receivedOf && (!timeOf || alwaysReadsTimer || (time > clock.now && !isFree))) {
      timer!.read();
      if (!timeOf) time = clock.greatest;
    }
    const refusal = cutter.add(tag, time, value, sent);
    if (refusal) reject(input, refusal, tag);
  }

  return settings.input.hasDefaultSelectors ? acceptReading : accept;
}

function isGoodNumber(input: unknown): input is Reading & { value: number } {
  if (typeof input !== 'object' || input === null) return false;
  const { tag, time, value, good, received, text } = input as Reading;
  const isPlain = good === true && text === undefined && typeof tag === 'string';
  return isPlain && Number.isFinite(value) && isMilliseconds(time) && isMilliseconds(received);
}
