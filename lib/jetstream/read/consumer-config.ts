import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { ConsumerConfig } from '../manage/consumer-types.js';
import type { ReadPlan } from './read-plan.js';

/** What a consumer that begins with `start` reads for `plan`. With an `inbox`, it pushes there. */
export function consumerConfig(plan: ReadPlan, start: ConsumerConfig, inbox: string | undefined): ConsumerConfig {
  const { filters, headersOnly, heartbeat } = plan;
  // The server makes a list of the last message of each subject only for a filter.
  const everything = start.deliver_policy === 'last_per_subject' ? '>' : undefined;
  return {
    ...start,
    ...(filters.length > 1 ? { filter_subjects: filters } : { filter_subject: filters[0] ?? everything }),
    ...(inbox && { deliver_subject: inbox, flow_control: true, idle_heartbeat: Math.floor(heartbeat * NANOS_PER_MS) }),
    headers_only: headersOnly,
  };
}
