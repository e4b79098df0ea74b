// The checkpoint lines of tag lists, runs and alarms. Each is tagged JSON whose first field names it and has its version.
import { NatsError } from '../../errors/nats-error.js';
import type { DeriverState } from '../../operators/ordered/deriver.js';
import type { OrderState } from '../../operators/ordered/time-order.js';
import { parseState, printState } from '../../store/state-text.js';
import type { TagNaming } from '../jobs/tag-changes.js';

const VERSION = 1;

export interface TagsLine {
  readonly naming: TagNaming;
  readonly deriver: OrderState<DeriverState> | undefined;
}

/** The one line of runs or alarms. */
export interface OrderLine<S> {
  readonly formatState: unknown;
  readonly order: OrderState<S>;
  /** For alarms: the place of each rule's last event. */
  readonly places?: Map<string, { readonly time: number; readonly nth: number }>;
}

export const isTagsLine = (line: string): boolean => line.startsWith('{"tagsFormat":');
export const printTagsLine = (line: TagsLine): string => printState({ tagsFormat: VERSION, ...line });
export const parseTagsLine = (line: string): TagsLine => parseLine(line, 'tagsFormat');
export const printOrderLine = <S>(line: OrderLine<S>): string => printState({ orderFormat: VERSION, ...line });
export const parseOrderLine = <S>(line: string): OrderLine<S> => parseLine(line, 'orderFormat');

function parseLine<T>(line: string, field: string): T {
  const parsed = parseState(line) as Record<string, unknown>;
  if (parsed[field] === VERSION) return parsed as T;
  throw new NatsError(
    'BAD_RESUME',
    `The job's checkpoint has ${field} ${String(parsed[field])}. Upgrade reactive-nats.`,
  );
}
