import type { ClusterInfo } from './stream-types.js';

/** A consumer's configuration, under the server's field names. Durations are nanoseconds. */
export interface ConsumerConfig {
  /** Names a consumer that lasts until it is deleted. */
  durable_name?: string;
  /** Names one that the server deletes after `inactive_threshold`. With neither name, one is made up. */
  name?: string;
  description?: string;
  /** Default `'explicit'`. */
  ack_policy?: 'explicit' | 'all' | 'none';
  /** The server's default is 30 s. */
  ack_wait?: number;
  backoff?: number[];
  max_deliver?: number;
  max_ack_pending?: number;
  deliver_policy?: 'all' | 'last' | 'new' | 'by_start_sequence' | 'by_start_time' | 'last_per_subject';
  opt_start_seq?: number;
  opt_start_time?: string;
  replay_policy?: 'instant' | 'original';
  filter_subject?: string;
  headers_only?: boolean;
  inactive_threshold?: number;
  max_waiting?: number;
  max_batch?: number;
  max_bytes?: number;
  max_expires?: number;
  mem_storage?: boolean;
  num_replicas?: number;
  sample_freq?: string;
  /** Makes a push consumer, which the server sends to this subject without being asked. The next four are for those. */
  deliver_subject?: string;
  /** The queue group in which workers share the messages. */
  deliver_group?: string;
  /** The server waits while the worker is behind. Needs `idle_heartbeat`. */
  flow_control?: boolean;
  idle_heartbeat?: number;
  rate_limit_bps?: number;
  /** These need nats-server 2.10. */
  filter_subjects?: string[];
  metadata?: Record<string, string>;
  /** These need nats-server 2.11, and the policy `'prioritized'` 2.12. The server gives times as RFC 3339 text. */
  pause_until?: string | Date | null;
  priority_groups?: readonly string[];
  priority_policy?: 'none' | 'overflow' | 'pinned_client' | 'prioritized' | (string & {});
  /** How long a pinned worker may go without a pull. The server's default is 2 minutes. */
  priority_timeout?: number;
  /** Any other field goes to the server as it is. */
  [field: string]: unknown;
}

/** What the server says of a consumer. */
export interface ConsumerInfo {
  stream_name: string;
  name: string;
  created: string;
  config: ConsumerConfig;
  delivered: { consumer_seq: number; stream_seq: number };
  ack_floor: { consumer_seq: number; stream_seq: number };
  num_ack_pending: number;
  num_redelivered: number;
  num_waiting: number;
  num_pending: number;
  cluster?: ClusterInfo;
  /** Whether somebody is subscribed to a push consumer. */
  push_bound?: boolean;
  paused?: boolean;
  pause_remaining?: number;
  priority_groups?: { group: string; pinned_client_id?: string; pinned_ts?: string }[];
}

/** Whether a consumer is paused, until when, and for how many more nanoseconds. */
export interface PauseInfo {
  paused: boolean;
  pause_until: string;
  pause_remaining?: number;
}
