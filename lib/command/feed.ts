import type { OperatorFunction } from 'rxjs';
import type { Message, NatsClient } from '../node.js';
import type { Window } from './windows.js';

/** Readings that come through a server: from others, from the simulated plant, or from a recording. */
export interface Feed {
  readonly subjects: readonly string[];
  /** How its messages become windows. */
  readonly windows: OperatorFunction<Message<Uint8Array>, Window>;
  /** The subject for the windows, if they are published. */
  readonly publish?: string;
  readonly units?: ReadonlyMap<string, string>;
  /** Starts once the subjects are subscribed. It resolves when the feed has ended, which `stop` hastens. */
  run(nats: NatsClient, stop: AbortSignal): Promise<void>;
}
