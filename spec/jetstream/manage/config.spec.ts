import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import sinon from 'sinon';
import { text } from 'reactive-nats';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { eventually, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer, testHubAndLeaf } from '../../support/servers.js';
import { testStream } from '../../support/streams.js';

const DAY = 86_400_000;

describe('configurations', () => {
  const server = sharedServer({ jetstream: true });

  it('keep 64-bit limits to the digit through an update, and through a copy', async () => {
    const { nats, js } = await testStream(server);
    const raw = async (call, body = '') =>
      (await firstValueFrom(nats.request(`$JS.API.${call}`, body, { codec: text }))).data;
    const limits = ['"max_msgs":9223372036854775807', '"max_msgs_per_subject":9007199254740993'];
    await raw('STREAM.CREATE.BIG', `{"name":"BIG",${limits}}`);
    const limit = '"max_deliver":9223372036854775806';
    await raw('CONSUMER.CREATE.BIG.c', `{"stream_name":"BIG","config":{"durable_name":"c",${limit}}}`);
    const description = '{"max_msgs":9223372036854776000}';

    const { config } = await js.streams.update('BIG', { description });
    await js.consumers.update('BIG', 'c', { description });
    await js.streams.add({ ...config, name: 'COPY', subjects: ['copy'] });
    expect(config.description).to.equal(description);
    expect(await raw('STREAM.INFO.BIG'))
      .to.contain(limits[0])
      .and.contain(limits[1]);
    expect(await raw('STREAM.INFO.COPY')).to.contain(limits[0]);
    expect(await raw('CONSUMER.INFO.BIG.c')).to.contain(limit);
  });

  it('refuse a duration in milliseconds, and name the unit', async () => {
    const { js, name } = await testStream(server);
    await js.consumers.add(name, { durable_name: 'c' });
    const calls = [
      ...[30_000, 3_600_000].map((wait) => js.consumers.add(name, { ack_wait: wait })),
      js.consumers.add(name, { backoff: [1e9, 5000], max_deliver: 5 }),
      js.consumers.update(name, 'c', { inactive_threshold: 60_000 }),
      ...[1, 7, 30, 90, 365].map((days) => js.streams.update(name, { max_age: days * DAY })),
      js.streams.add({ name: 'W', duplicate_window: 120_000 }),
      js.streams.add({ name: 'L', consumer_limits: { inactive_threshold: 5000 } }),
    ];
    for (const error of await Promise.all(calls.map(rejection))) {
      expect([error.code, error.message.includes('nanoseconds')]).to.eql(['BAD_OPTION', true]);
    }
    expect((await rejection(js.streams.update(name, { max_age: NaN }))).code).to.equal('BAD_OPTION');
  });

  it('take every round duration in nanoseconds', async () => {
    const { js, name } = await testStream(server);
    await js.consumers.add(name, { durable_name: 'c' });
    for (const ms of [1, 1.25, 18, 90, 250, 2160, 54_000, DAY]) {
      expect((await js.consumers.update(name, 'c', { ack_wait: ms * 1e6 })).config.ack_wait).to.equal(ms * 1e6);
    }
  });

  it('pause and resume a consumer when an update changes pause_until', async function () {
    if (!isAtLeast(server, '2.11')) this.skip();
    const { js, name } = await testStream(server);
    await js.consumers.add(name, { durable_name: 'c' });
    const update = async (changes) => !!(await js.consumers.update(name, 'c', changes)).paused;
    expect(await update({ pause_until: new Date(Date.now() + DAY).toISOString() })).to.equal(true);
    expect(await update({ description: 'still paused' })).to.equal(true);
    expect(await update({ pause_until: new Date(0).toISOString() })).to.equal(false);
  });

  it('are not purged, listed or erased by options that would be ignored', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1]);
    const calls = [
      js.streams.purge(name, { subject: `${name}.other` }),
      js.streams.purge(name, `${name}.other`),
      js.streams.deleteMessage(name, 1, true),
      (async () => js.streams.list('a.b'))(),
    ];
    for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('BAD_OPTION');
    expect((await js.streams.info(name)).state.messages).to.equal(1);
  });

  it("do not ignore the official client's options, nor do publishing and consuming", async () => {
    const { nats, js, name } = await testStream(server);
    const calls = {
      msgID: () => js.publish(`${name}.a`, 1, { msgID: 'a' }),
      cancelSchedule: () => js.publish(`${name}.a`, 1, { cancelSchedule: { scheduleSubject: 'a' } }),
      expect: () => persistTo(js, `${name}.a`, { expect: { lastSeq: 0 } }),
      callback: () => js.consume(name, 'c', { callback() {} }),
      min_pending: () => js.consume(name, 'c', { min_pending: 5 }),
      deleted_details: () => js.streams.info(name, { deleted_details: true }),
      pedantic: () => js.consumers.add(name, {}, { pedantic: true }),
      watcherPrefix: () => jetstream(nats, { watcherPrefix: 'a' }),
    };
    for (const [option, call] of Object.entries(calls)) {
      expect((await rejection(Promise.resolve().then(call))).message).to.contain(option);
    }
    const warn = sinon.stub(console, 'warn');
    js.consume(name, 'c', { max_messages: 5 });
    expect(warn.args[0][0]).to.contain('maxInFlight');
    // As a callback, it gets an index.
    expect(await Promise.all([name, name].map(js.streams.info))).to.have.length(2);
  });

  it("take a source's domain, as the official client does", async () => {
    const { hub, leaf } = await testHubAndLeaf();
    const { name, fill } = await testStream(hub);
    await fill([1]);
    const js = jetstream(await connected(leaf));
    await js.streams.add({ name: 'MIRROR', mirror: { name, domain: 'hub' } });
    await eventually(async () => (await js.streams.info('MIRROR')).state.messages === 1);
  });
});
