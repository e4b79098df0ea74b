import type { Observable } from 'rxjs';
import type { RequestHandler, ServeOptions } from '../client/serve.js';
import type { ServiceInfo, ServiceStats } from './replies.js';

/** Options of `addGroup`. */
export interface GroupOptions {
  /** The queue group, or `false` for none. Default: that of the enclosing group or service, which is `'q'`. */
  queue?: string | false;
}

/** Options of `service`. */
export interface ServiceOptions extends GroupOptions {
  /** Letters, digits, `-` and `_`. All instances of a service have the same. */
  name: string;
  /** A semantic version, such as `1.0.0`. */
  version: string;
  /** Default: empty. */
  description?: string;
  /** Copied at the call. Default: none. */
  metadata?: Readonly<Record<string, string>>;
  /** Starts the subjects of PING, INFO and STATS. Default `$SRV`. */
  prefix?: string;
}

/** Options of `addEndpoint`: those of `serve`, with its defaults, and these. */
export interface EndpointOptions<T = Uint8Array, R = unknown>
  extends GroupOptions, Omit<ServeOptions<T, R>, 'queue' | 'drainOn'> {
  /** The subject or pattern, after the group's prefix. Default: the endpoint's name. */
  subject?: string;
  /** Copied at the call. Default: none. */
  metadata?: Readonly<Record<string, string>>;
  /** Gives the `data` of this endpoint in STATS, as a value that JSON can hold. Default: none. */
  statsData?: () => unknown;
}

/** Endpoints whose subjects share a prefix. */
export interface ServiceGroup {
  /**
   * Adds a responder, also while the service runs, and returns this group.
   * Throws `BAD_NAME`, `BAD_SUBJECT` or `BAD_OPTION`.
   */
  addEndpoint<T = Uint8Array, R = unknown>(
    name: string,
    handler: RequestHandler<T, R>,
    options?: EndpointOptions<T, R>,
  ): this;
  /** A group whose subjects start with this group's prefix and then `prefix`, which may be empty. */
  addGroup(prefix: string, options?: GroupOptions): ServiceGroup;
}

/** One instance of a service. */
export interface Service extends ServiceGroup {
  /** Distinguishes this instance from the others of its name. */
  readonly id: string;
  /**
   * Answers requests while it is subscribed, across reconnects. All subscribers share one run. Completes on `stop()`
   * and when the client drains or closes, and errors if a subject is denied or the client gives up. Unsubscribing
   * abandons the requests that were accepted.
   */
  readonly run$: Observable<never>;
  /**
   * Takes no more requests, answers those that were accepted, and resolves when `run$` has ended. At `timeout`
   * (default: none) it abandons the rest, completes `run$`, and rejects with `TIMEOUT`.
   */
  stop(options?: { timeout?: number }): Promise<void>;
  /** What INFO answers. */
  info(): ServiceInfo;
  /** What STATS answers. */
  stats(): ServiceStats;
  /** Sets the counters to zero and `started` to now, as the start of a run does. */
  reset(): void;
}
