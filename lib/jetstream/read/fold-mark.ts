import { NatsError } from '../../errors/nats-error.js';
import type { Witness } from './continuity.js';
import type { ReadPlan } from './read-plan.js';

// Users store marks, so every later release must read this format. No name or subject can hold a space.
//   v1 SEQ NEXT WITNESS_SEQ WITNESS_STAMP STREAM [FILTER ...]
const FORMAT = /^v1 (\d{1,16}) ([1-9]\d{0,15}) (\d{1,16}) (\d{1,20}) (.+)$/s;

export interface Position {
  /** The last event that was folded, or 0. */
  seq: number;
  /** The first sequence that has not been read. With a filter it may be far past `seq`. */
  next: number;
  witness: Witness | undefined;
}

export const sourceOf = ({ stream, filters }: ReadPlan): string => [stream, ...filters].join(' ');

export function writeMark(source: string, { seq, next, witness }: Position): string {
  return `v1 ${seq} ${next} ${witness?.seq ?? 0} ${witness?.stamp ?? 0} ${source}`;
}

/** Throws `BAD_RESUME` unless `saved` is an emission of a fold over `source`. */
export function readMark(source: string, saved: { seq: number; mark: string }): Position {
  const [, seq, next, witnessSeq, stamp, savedSource] = FORMAT.exec(String(saved.mark)) ?? [];
  const fault =
    !savedSource || Number(seq) !== saved.seq
      ? 'is damaged, or from a newer release'
      : savedSource !== source && `is from a fold over "${savedSource}", not "${source}"`;
  if (fault) throw new NatsError('BAD_RESUME', `The emission in resume ${fault}. Fold without resume.`);
  return {
    seq: saved.seq,
    next: Number(next),
    witness: Number(witnessSeq) ? { seq: Number(witnessSeq), stamp } : undefined,
  };
}
