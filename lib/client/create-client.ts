import type { Clock } from '../engine/clock.js';
import { Engine } from '../engine/engine.js';
import { settingsOf } from '../engine/settings.js';
import type { Transport } from '../engine/transport.js';
import { checkCallback, checkOption } from '../errors/checks.js';
import { warnOfOfficialOptions } from '../errors/official-options.js';
import { systemClock } from '../transport/system-clock.js';
import type { ClientOptions, NatsClient } from './client-api.js';
import { nextLink, waitingCommands } from './commands.js';
import { connectionOf, connections } from './connection-of.js';
import { publish } from './message.js';
import { observe } from './observe.js';
import { createReports } from './reports.js';
import { request, requestMany } from './request.js';
import { serve } from './serve.js';

/** What an entry point brings: the transport of its platform. */
type Platform = (clock: Clock, options: ClientOptions) => Transport;

export function clientOn(platform: Platform, options: ClientOptions): NatsClient {
  checkOption(Object(options) === options, 'options', 'an object such as { servers }', typeof options);
  checkCallback('runTask', options.runTask);
  const clock = systemClock(options.runTask ?? ((task) => task()));
  const reports = createReports(clock);
  const connection = new Engine(settingsOf(options, options.transport ?? platform(clock, options)), clock, reports);

  const members: Omit<NatsClient, symbol> = {
    status$: reports.status$,
    events$: reports.events$,
    publish: (subject, data, options) => publish(connection, subject, data, options),
    async close() {
      await connection.close();
    },
    get info() {
      return connection.info;
    },
    observe: (subjects, options) => observe(connection, subjects, options),
    request: (subject, data, options) => request(connection, subject, data, options),
    requestMany: (subject, data, options) => requestMany(connection, subject, data, options),
    serve: (subject, handler, options) => serve(connection, subject, handler, options),
    ...waitingCommands(connection),
    setServers: (servers) => connection.setServers(servers),
    getServers: () => connection.servers,
    stats: () => connection.stats(),
    inbox: () => connection.inbox(),
  };
  async function dispose(): Promise<void> {
    await (connection.accepting ? members.drain() : connection.closed);
  }
  const client = Object.defineProperty(members, asyncDisposeKey(), { value: dispose }) as NatsClient;
  connections.set(client, connection);
  return client;
}

export async function connectOn(platform: Platform, options: ClientOptions): Promise<NatsClient> {
  const client = clientOn(platform, options);
  const connection = connectionOf(client) as Engine;
  warnOfOfficialOptions(options, { waitOnFirstConnect: 'createClient()' });
  // The rejection is the report, so failed dials need no warning.
  const listening = client.status$.subscribe(({ error }) => {
    if (error && !connection.info) void connection.close(error);
  });
  try {
    connection.start();
    await nextLink(connection);
    return client;
  } finally {
    if (connection.isClosed) await connection.closed;
    listening.unsubscribe();
  }
}

/** Where the platform lacks the symbol, compilers look for this one. A polyfill may load late, so it is read late. */
function asyncDisposeKey(): symbol {
  return (Symbol as { asyncDispose?: symbol }).asyncDispose ?? Symbol.for('Symbol.asyncDispose');
}
