// How soon the client works again after a fault, in milliseconds on the wall clock.
import { once } from 'node:events';
import { connect as dial, createServer } from 'node:net';
import { connect, json } from 'reactive-nats';
import { foldEvents, jetstream } from 'reactive-nats/jetstream';
import { startCluster, startServer } from 'reactive-nats/testing';
import { filter, firstValueFrom, interval } from 'rxjs';
import { storeEvents } from './events.js';
import { expectEqual } from './traffic.js';

async function failover() {
  const nodes = await startCluster();
  const nats = await connect({ servers: nodes.map((node) => node.url) });
  nats.events$.subscribe();
  const traffic = interval(1).subscribe(() => nats.publish('tick'));
  const ticks$ = nats.observe('tick');
  const times = [];
  for (let kills = 0; kills < 6; kills++) {
    const node = nodes.find(({ port }) => port === nats.info.port);
    const back = firstValueFrom(ticks$.pipe(filter(() => nats.info.port !== node.port)));
    const began = performance.now();
    await Promise.all([back.then(() => times.push(performance.now() - began)), node.kill()]);
    await node.restart();
  }
  traffic.unsubscribe();
  await nats.close();
  await Promise.all(nodes.map((node) => node.kill()));
  return { 'slowest of 6, from the kill to a message': Math.max(...times) };
}

async function fold() {
  const server = await startServer({ jetstream: true });
  let link;
  const relay = createServer((near) => {
    const far = dial(server.port, '127.0.0.1');
    for (const socket of [near, far])
      socket
        .on('error', () => {})
        .on('close', () => {
          near.destroy();
          far.destroy();
        });
    (link = near).pipe(far).pipe(near);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const nats = await connect({ servers: `127.0.0.1:${relay.address().port}` });
  nats.events$.subscribe();
  await storeEvents(nats, 100_000, 'file');

  const recovered = [];
  const resumed = [];
  const reduce = (count, { seq }) => {
    expectEqual('sequence', seq, count + 1);
    if (nats.stats().reconnects > resumed.length) resumed.push(performance.now());
    if (seq === 30_000)
      server
        .kill()
        .then(server.restart)
        .then(() => recovered.push(performance.now()));
    if (seq === 70_000) {
      link.destroy();
      recovered.push(performance.now());
    }
    return seq;
  };
  const began = performance.now();
  const { state } = await firstValueFrom(foldEvents(jetstream(nats), 'EVENTS', { codec: json(), initial: 0, reduce }));
  const total = performance.now() - began;
  expectEqual('events', state, 100_000);
  await nats.close();
  relay.close();
  await server.kill();
  return {
    'after the restart': resumed[0] - recovered[0],
    'after the cut': resumed[1] - recovered[1],
    'in all': total,
  };
}

export const recoveries = {
  'failover in a cluster of three': failover,
  'a fold of 100,000 events through two faults': fold,
};
