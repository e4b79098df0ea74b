import { checkCount, checkOption } from '../../errors/checks.js';
import type { ConsumerConfig } from '../manage/consumer-types.js';

/** Options of `js.consume` for a consumer with `priority_groups`. */
export interface PriorityOptions {
  /** The group that this worker belongs to. Default: the consumer's only one. */
  group?: string;
  /** Under the policy `'overflow'`: takes messages only while at least so many wait to be delivered. */
  minPending?: number;
  /** The same, for messages that wait for an ack. If both are given, either is enough. */
  minAckPending?: number;
  /** Under the policy `'prioritized'`: from 0, the default, to 9. Workers with a lower number are served first. */
  priority?: number;
}

export const PIN_ID = 'Nats-Pin-Id';

export type PriorityFields = ReturnType<typeof priorityFields>;

/** The options as the fields of a pull. */
export function priorityFields({ group, minPending, minAckPending, priority }: PriorityOptions) {
  checkOption(group === undefined || typeof group === 'string', 'group', 'a string', group);
  for (const [name, value = 0] of Object.entries({ minPending, minAckPending, priority })) {
    const most = name === 'priority' ? 9 : Number.MAX_SAFE_INTEGER;
    checkOption(checkCount(name, value, 0) <= most, name, `at most ${most}`, value);
  }
  return { group, min_pending: minPending, min_ack_pending: minAckPending, priority };
}

/** Refuses options that the consumer has no use for. The server would ignore most, and hand out everything. */
export function checkPolicy(fields: PriorityFields, config: ConsumerConfig): void {
  const { group, priority } = fields;
  const { priority_groups: groups, priority_policy: policy } = config;
  checkOption(group === undefined || groups?.includes(group), 'group', "one of the consumer's priority_groups", group);
  const name = "The consumer's priority_policy";
  checkOption(!(fields.min_pending || fields.min_ack_pending) || policy === 'overflow', name, '"overflow"', policy);
  checkOption(!priority || policy === 'prioritized', name, '"prioritized"', policy);
}
