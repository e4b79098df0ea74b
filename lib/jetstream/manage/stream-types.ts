import type { MessageHeaders } from '../../protocol/headers.js';

/** A stream's configuration, under the server's field names. Durations are nanoseconds, and -1 means no limit. */
export interface StreamConfig {
  name: string;
  description?: string;
  subjects?: string[];
  retention?: 'limits' | 'interest' | 'workqueue';
  storage?: 'file' | 'memory';
  num_replicas?: number;
  max_age?: number;
  max_bytes?: number;
  max_msgs?: number;
  max_msgs_per_subject?: number;
  max_msg_size?: number;
  max_consumers?: number;
  discard?: 'old' | 'new';
  discard_new_per_subject?: boolean;
  /** How long a message id is remembered. The server's default is 2 minutes. */
  duplicate_window?: number;
  /** Allows `getDirect`. */
  allow_direct?: boolean;
  /** Lets a mirror answer the direct gets of its origin. */
  mirror_direct?: boolean;
  allow_rollup_hdrs?: boolean;
  deny_delete?: boolean;
  deny_purge?: boolean;
  sealed?: boolean;
  mirror?: StreamSource;
  sources?: StreamSource[];
  placement?: { cluster?: string; tags?: string[] };
  republish?: { src: string; dest: string; headers_only?: boolean };
  /** These need nats-server 2.10. */
  compression?: 'none' | 's2';
  first_seq?: number;
  metadata?: Record<string, string>;
  subject_transform?: { src: string; dest: string };
  consumer_limits?: { inactive_threshold?: number; max_ack_pending?: number };
  /** These need nats-server 2.11. */
  allow_msg_ttl?: boolean;
  subject_delete_marker_ttl?: number;
  /** These need nats-server 2.12. They allow `publishBatch`, `incrementCounter` and `schedule`. */
  allow_atomic?: boolean;
  allow_msg_counter?: boolean;
  allow_msg_schedules?: boolean;
  /** Any other field goes to the server as it is. */
  [field: string]: unknown;
}

/** A stream that another one mirrors or draws from. */
export interface StreamSource {
  name: string;
  filter_subject?: string;
  opt_start_seq?: number;
  opt_start_time?: string;
  /** The JetStream domain that the stream is in. It is sent as `external.api`. */
  domain?: string;
  external?: { api: string; deliver?: string };
  [field: string]: unknown;
}

/** Where a stream or consumer lives. */
export interface ClusterInfo {
  name?: string;
  leader?: string;
  replicas?: { name: string; current: boolean; offline?: boolean; active: number; lag?: number }[];
}

/** What the server says of a stream. Times are RFC 3339. */
export interface StreamInfo {
  config: StreamConfig;
  created: string;
  state: {
    messages: number;
    bytes: number;
    first_seq: number;
    first_ts: string;
    last_seq: number;
    last_ts: string;
    consumer_count: number;
    num_subjects?: number;
    num_deleted?: number;
    /** With `subjects_filter`: the count of messages on each subject that matches. */
    subjects?: Record<string, number>;
  };
  cluster?: ClusterInfo;
  /** The server's time, from nats-server 2.10. */
  ts?: string;
}

/** Which message to get: by sequence, the last on a subject, or the first on a subject from a sequence on. */
export type MessageQuery = { seq: number } | { last_by_subj: string } | { next_by_subj: string; seq?: number };

/** A message that was read from a stream without a consumer. */
export interface StoredMessage<T = Uint8Array> {
  readonly subject: string;
  readonly data: T;
  readonly headers: MessageHeaders | undefined;
  readonly seq: number;
  /** When the server stored it. */
  readonly time: Date;
  readonly timeNanos: bigint;
}

/** The use and limits of JetStream in this account. */
export interface AccountInfo {
  memory: number;
  storage: number;
  streams: number;
  consumers: number;
  domain?: string;
  limits: {
    max_memory: number;
    max_storage: number;
    max_streams: number;
    max_consumers: number;
    [limit: string]: unknown;
  };
  api: { level?: number; total: number; errors: number };
  [field: string]: unknown;
}
