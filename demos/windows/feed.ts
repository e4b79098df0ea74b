import type { Message, NatsClient } from 'reactive-nats';
import type { WindowOptions } from 'reactive-nats/operators';

/** Where the readings come from: a watched server, the simulated plant or a recording. */
export interface Feed {
  readonly subjects: readonly string[];
  /** How its messages become windows. */
  readonly windows: WindowOptions<Message<unknown>>;
  /** The subject for the windows, if they are published. */
  readonly publish?: string;
  readonly units?: ReadonlyMap<string, string>;
  /** Starts once the subjects are subscribed. It resolves when the feed has ended, which `stop` hastens. */
  run(nats: NatsClient, stop: AbortSignal): Promise<void>;
}
