import type { Connection } from '../engine/connection.js';
import { checkOption } from '../errors/checks.js';
import { actual } from './stand-ins.js';

/** Lets the layers above reach a client's engine, without making the engine public. */
export const connections = /* @__PURE__ */ new WeakMap<object, Connection>();

export function connectionOf(client: object): Connection {
  const connection = connections.get(actual(client));
  checkOption(connection, 'The client', 'one from createClient() or an awaited connect()', client);
  return connection;
}
