// What services say of themselves, under the field names that every NATS client uses.

/** The answer to PING, and the first fields of the other answers. */
export interface ServiceIdentity {
  /** The kind of answer, such as `io.nats.micro.v1.ping_response`. */
  type: string;
  /** Shared by all instances of a service. */
  name: string;
  /** That of one instance. */
  id: string;
  version: string;
  metadata: Readonly<Record<string, string>>;
}

/** An endpoint, as INFO lists it. */
export interface EndpointInfo {
  name: string;
  subject: string;
  /** Empty or absent for an endpoint outside any queue group. */
  queue_group?: string;
  metadata?: Readonly<Record<string, string>> | null;
}

/** The answer to INFO. */
export interface ServiceInfo extends ServiceIdentity {
  description: string;
  endpoints: EndpointInfo[];
}

/** An endpoint's counters since the start or the last reset. */
export interface EndpointStats extends Omit<EndpointInfo, 'metadata'> {
  /** Requests that were answered, with a value or an error. */
  num_requests: number;
  num_errors: number;
  /** The message of the last error. Empty or absent if there was none. */
  last_error?: string;
  /** Nanoseconds from the calls of the handler to their replies, in all. */
  processing_time: number;
  average_processing_time: number;
  /** The endpoint's own figures. */
  data?: unknown;
}

/** The answer to STATS. */
export interface ServiceStats extends ServiceIdentity {
  /** When the counting began, in ISO 8601. */
  started: string;
  endpoints: EndpointStats[];
}

/** The answer to each question that a service can be asked. */
export interface ServiceReplies {
  ping: ServiceIdentity;
  info: ServiceInfo;
  stats: ServiceStats;
}

export type Verb = keyof ServiceReplies;

export const VERBS: readonly Verb[] = ['ping', 'info', 'stats'];

export const replyType = (verb: Verb): string => `io.nats.micro.v1.${verb}_response`;
