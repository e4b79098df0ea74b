import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import type { Api } from '../api.js';
import type { ConsumerConfig, ConsumerInfo } from '../manage/consumer-types.js';
import { putConsumer } from '../manage/consumers.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { StreamInfo } from '../manage/stream-types.js';

/** After this long without a pull, the server deletes a consumer that its reader could not. */
const INACTIVE_TIME = 30_000;

/** Creates the consumers of one ordered read, and deletes each when its attempt is over. */
export function temporaryConsumers(api: Api, stream: string) {
  const { connection } = api;
  /** One that was given up while there was no link. */
  let orphan: string | undefined;

  function remove(name: string): void {
    if (!connection.online) {
      orphan = name;
      return;
    }
    try {
      // Nothing waits for the answer, so this also works while the client closes.
      connection.publish(`${api.prefix}.CONSUMER.DELETE.${stream}.${name}`, '', '', connection.inbox());
    } catch {
      orphan = name;
    }
  }

  return async (info: StreamInfo, config: ConsumerConfig, scope: Subscription): Promise<ConsumerInfo> => {
    const name = nuid.next();
    const leftover = orphan;
    orphan = undefined;
    if (leftover) remove(leftover);
    const inactive = Math.min(
      INACTIVE_TIME * NANOS_PER_MS,
      info.config.consumer_limits?.inactive_threshold || Infinity,
    );
    const settings = {
      name,
      ack_policy: 'none',
      mem_storage: true,
      num_replicas: 1,
      inactive_threshold: inactive,
    } as const;
    try {
      return await putConsumer(api, stream, { ...config, ...settings }, 'create');
    } finally {
      // Only now, or the deletion could overtake the creation.
      scope.add(() => remove(name));
    }
  };
}
