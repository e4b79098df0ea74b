// Brings clients into every state, ends them when its input ends, and must then exit by itself.
import { once } from 'node:events';
import { createClient } from 'reactive-nats';
import { service } from 'reactive-nats/services';
import { merge } from 'rxjs';
import WebSocket from 'ws';
import { inState } from './states.js';

const { method, routes } = JSON.parse(process.argv[2]);
const HOUR = 3_600_000;
const options = { webSocket: WebSocket, timeout: HOUR, reconnectDelay: () => HOUR, outbox: { maxAge: HOUR } };

function busyClient(servers, more = {}) {
  const nats = createClient({ servers, ...options, ...more });
  const stuck = service(nats, { name: 'stuck', version: '1.0.0' }).addEndpoint('stuck', () => new Promise(() => {}));
  nats.events$.subscribe();
  for (const source$ of [
    merge(nats.observe('quiet', { timeout: HOUR }), stuck.run$),
    nats.request('stuck', '', { timeout: HOUR }),
    nats.requestMany('stuck', '', { timeout: HOUR, stall: HOUR }),
  ]) {
    source$.subscribe({ error() {} });
  }
  return nats;
}

const losing = routes.map(({ toLose }) => busyClient(toLose));
const linked = [...losing, ...routes.flatMap(({ healthy, toStall }) => [busyClient(healthy), busyClient(toStall)])];
const clients = [
  ...linked,
  ...routes.flatMap(({ healthy, refusing, silent }) => [
    createClient({ servers: healthy, ...options }),
    busyClient(refusing),
    busyClient(silent),
    busyClient(healthy, { token: () => new Promise(() => {}) }),
  ]),
];
await Promise.all(linked.map((nats) => nats.flush()));
console.log('connected');
await once(process.stdin.resume(), 'end');
await Promise.all(losing.map((nats) => inState(nats, 'reconnecting')));
await Promise.allSettled(clients.map((nats) => nats[method]({ timeout: 200 })));
await Promise.all(clients.map((nats) => inState(nats, 'closed')));
console.log('ended');
