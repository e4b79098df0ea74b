import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { interval, NEVER, timer } from 'rxjs';
import { connect, holdOpen, json, publishTo } from 'reactive-nats';
import { aggregateWindows, boundedMap } from 'reactive-nats/operators';
import { freePort } from 'reactive-nats/testing';
import { connected, testClient } from '../support/clients.js';
import { range, record, rejection, thrown } from '../support/record.js';
import { monitor, sharedServer, subscribedSubjects } from '../support/servers.js';

describe('the life of a client', () => {
  const server = sharedServer();

  async function listener(subject) {
    const nats = await connected(server);
    const messages = record(nats.observe(subject, { codec: json() }));
    await nats.flush();
    return { nats, messages };
  }

  it('runs the main job: tags into windows into summaries, with the partial window on drain', async () => {
    const { messages: summaries } = await listener('plant.summary');
    const nats = testClient({ servers: server.url });
    const statuses = record(nats.status$);
    const job = record(
      nats.observe(['devicehub.alias.*', 'boiler.temp'], { codec: json() }).pipe(
        aggregateWindows({
          size: 60_000,
          lateness: 2000,
          tag: (m) => m.subject,
          time: (m) => m.data.timestamp,
          value: (m) => m.data.value,
        }),
        publishTo(nats, 'plant.summary'),
      ),
    );
    await nats.flush();
    for (const second of range(90)) {
      for (const subject of ['devicehub.alias.a', 'boiler.temp', 'other'])
        nats.publish(subject, { timestamp: 1.8e11 + second * 1000, value: second });
    }
    await nats.drain();
    await summaries.count(2);
    expect(summaries.data().map(({ partial, tags }) => [partial, Object.keys(tags), tags['boiler.temp'].mean])).to.eql([
      [false, ['devicehub.alias.a', 'boiler.temp'], 29.5],
      [true, ['devicehub.alias.a', 'boiler.temp'], 74.5],
    ]);
    expect(statuses.values.map((status) => status.state)).to.eql([
      'idle',
      'connecting',
      'connected',
      'draining',
      'closed',
    ]);
    expect([job.completed, statuses.completed, await subscribedSubjects(server)]).to.eql([
      true,
      true,
      ['plant.summary'],
    ]);
  });

  it('waits in a drain for a pipe that is held open', async () => {
    const { messages } = await listener('done');
    const nats = await connected(server);
    record(
      nats.observe('work').pipe(
        boundedMap(() => timer(2)),
        publishTo(nats, 'done'),
        holdOpen(nats),
      ),
    );
    range(20).forEach(() => nats.publish('work'));
    await Promise.all([nats.drain(), nats.drain()]);
    await messages.count(20);
  });

  it("closes and rejects at the drain's deadline", async () => {
    const nats = await connected(server);
    const stuck = record(NEVER.pipe(holdOpen(nats)));
    expect((await rejection(nats.drain({ timeout: 50 }))).code).to.equal('TIMEOUT');
    expect([stuck.completed, record(nats.status$).values[0].state]).to.eql([true, 'closed']);
  });

  it('on close, sends what was just published, completes the streams, and refuses more', async () => {
    const { messages } = await listener('last');
    const nats = await connected(server);
    const streams = [nats.observe('a'), nats.observe([]), interval(1000).pipe(publishTo(nats, 'tick'))].map(record);
    nats.publish('last', 1);
    await nats.close();
    await messages.count(1);
    expect([...streams, nats.events].map((stream) => stream.completed)).to.eql([true, true, true, true]);
    const errors = [thrown(() => nats.publish('a')), record(nats.observe('a')).error, await rejection(nats.flush())];
    for (const error of errors) expect(error.code).to.equal('CLOSED');
    await nats.drain();
  });

  it('reports the publishes that a close leaves unsent', async () => {
    const nats = testClient({ servers: server.url });
    nats.publish('a');
    nats.publish('b');
    await nats.close();
    expect(nats.events.values).to.have.length(1);
    expect(nats.events.values[0]).to.include({ type: 'publish-dropped', reason: 'closed', count: 2, subject: 'a' });
  });

  it('connects with its name and version, or rejects with the address and what to try', async () => {
    const nats = await connect({ servers: server.url, name: 'a "name"\r\n' });
    const { connections } = await monitor(server, `connz?cid=${nats.info.client_id}`);
    await nats.close();
    expect(connections[0]).to.include({
      name: 'a "name"\r\n',
      version: JSON.parse(readFileSync('package.json', 'utf8')).version,
    });

    const address = `127.0.0.1:${await freePort()}`;
    const error = await rejection(connect({ servers: address }));
    expect(error.code).to.equal('CONNECTION');
    expect(error.message).to.contain(address).and.contain('nats-server is running');
  });
});
