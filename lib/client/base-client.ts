import type { Clock } from '../engine/clock.js';
import { Engine } from '../engine/engine.js';
import { settingsOf } from '../engine/settings.js';
import type { Transport } from '../engine/transport.js';
import { checkCallback, checkOption } from '../errors/checks.js';
import { systemClock } from '../transport/system-clock.js';
import type { ClientOptions, NatsClient } from './client-api.js';
import { connections } from './connection-of.js';
import { publish } from './message.js';
import { createReports } from './reports.js';

/** What an entry point brings: the transport of its platform. */
export type Platform = (clock: Clock, options: ClientOptions) => Transport;

/** An engine, and the few members of a client that its owner needs. The layers above reach it by `connectionOf`. */
export type BaseClient = Pick<NatsClient, 'status$' | 'events$' | 'publish' | 'close'>;

export function baseClientOn(platform: Platform, options: ClientOptions): BaseClient {
  checkOption(Object(options) === options, 'options', 'an object such as { servers }', typeof options);
  checkCallback('runTask', options.runTask);
  const clock = systemClock(options.runTask ?? ((task) => task()));
  const reports = createReports(clock);
  const connection = new Engine(settingsOf(options, options.transport ?? platform(clock, options)), clock, reports);

  const client: BaseClient = {
    status$: reports.status$,
    events$: reports.events$,
    publish: (subject, data, options) => publish(connection, subject, data, options),
    async close() {
      await connection.close();
    },
  };
  connections.set(client, connection);
  return client;
}
