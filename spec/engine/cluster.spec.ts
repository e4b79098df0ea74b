import { expect } from 'chai';
import { text } from 'reactive-nats';
import { firstValueFrom, interval, retry } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { eventually, record } from '../support/record.js';
import { testCluster, testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { inState } from '../support/states.js';

/** Publishes rising numbers until the test ends. */
function startTraffic(nats) {
  const traffic = interval(2).subscribe((count) => nats.publish('traffic', count));
  afterTest(() => traffic.unsubscribe());
}

describe('a cluster', () => {
  it('goes on delivering on the same Observables while each node is killed in turn', async () => {
    const nodes = await testCluster();
    const [reader, writer] = [await connected(nodes[0]), await connected(nodes[1])];
    for (const nats of [reader, writer]) await eventually(() => nats.info.connect_urls?.length === 3);
    const seen = record(reader.observe('traffic', { codec: text }));
    record(reader.serve('echo', ({ data }) => data));
    startTraffic(writer);

    for (const node of nodes) {
      await node.kill();
      const published = writer.stats().outMessages;
      await seen.find((message) => Number(message.data) > published);
      const echo$ = writer.request('echo', node.url, { codec: text, timeout: 500 }).pipe(retry({ delay: 20 }));
      expect((await firstValueFrom(echo$)).data).to.equal(node.url);
      await node.restart();
      for (const nats of [reader, writer])
        await eventually(() => nats.info.connect_urls.includes(`127.0.0.1:${node.port}`));
    }
    expect(reader.stats().reconnects).to.be.at.least(1);
    expect(new Set(seen.data()).size).to.equal(seen.values.length);
  });

  it('leaves a server in lame duck mode at once, and loses no publish on the way', async () => {
    needsPosixSignals();
    const nodes = await testCluster({ size: 2, config: 'lame_duck_grace_period: "100s"' });
    const [writer, reader] = [await connected(nodes[0]), await connected(nodes[0], { ignoreClusterUpdates: true })];
    await eventually(() => writer.info.connect_urls?.length === 2);
    const seen = record(reader.observe('traffic', { codec: text }));
    await reader.flush();
    const statuses = record(writer.status$);
    startTraffic(writer);
    await seen.count(10);

    nodes[0].signal('SIGUSR2');
    await statuses.find((status) => status.server === nodes[1].url);
    const published = writer.stats().outMessages;
    await seen.until(() => new Set(seen.data().filter((count) => count < published + 10)).size === published + 10);
    expect(writer.events.ofType('lame-duck')[0].server).to.equal(nodes[0].url);
    expect(new Set(seen.data()).size).to.equal(seen.values.length);
  });

  it('stays with a server in lame duck mode when it knows no other', async () => {
    needsPosixSignals();
    const server = await testServer({ config: 'lame_duck_grace_period: "100s"' });
    const nats = await connected(server);
    server.signal('SIGUSR2');
    await nats.events.find((event) => event.type === 'lame-duck');
    await nats.flush();
    expect(nats.stats().reconnects).to.equal(0);
  });

  it('tells of servers that come and go, and carries the credentials of its URL to them', async () => {
    const nodes = await testCluster({ config: 'authorization { user: gateway, password: hunter2 }' });
    const nats = await connected({ url: nodes[0].url.replace('//', '//gateway:hunter2@') });
    const added = () => nats.events.ofType('cluster-change').flatMap((event) => event.added);
    await nats.events.until(() => added().length === 2);
    expect(added()).to.have.members([nodes[1].url, nodes[2].url]);
    await nodes[2].kill();
    await nats.events.find((event) => event.removed?.includes(nodes[2].url));
    const statuses = record(nats.status$);
    await nodes[0].kill();
    await statuses.find((status) => status.server === nodes[1].url);
  });

  it('dials no advertised server under ignoreClusterUpdates, the default for WebSocket', async () => {
    const nodes = await testCluster({ size: 2, websocket: true });
    const options = { maxReconnectAttempts: 1 };
    const clients = [
      await connected(nodes[0], { ...options, ignoreClusterUpdates: true }),
      await connected({ url: nodes[0].wsUrl }, options),
    ];
    const following = await connected({ url: nodes[0].wsUrl }, { ignoreClusterUpdates: false });
    for (const nats of [...clients, following]) await eventually(() => nats.info.connect_urls?.length === 2);
    const statuses = record(following.status$);
    const closed = Promise.all(clients.map((nats) => inState(nats, 'closed')));
    await nodes[0].kill();
    for (const { error } of await closed) expect(error.code).to.equal('CONNECTION');
    await statuses.find((status) => status.server === nodes[1].wsUrl);
  });
});
