import { jetstream as officialJetStream } from '@nats-io/jetstream';
import { expect } from 'chai';
import { text } from 'reactive-nats';
import { officialClient } from '../../support/clients.js';
import { eventually, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { seqs, testStream } from '../../support/streams.js';

describe('js.publish with a ttl or a schedule', () => {
  const server = sharedServer({ jetstream: true });
  const scheduling = () => testStream(server, { allow_msg_schedules: true, allow_msg_ttl: true });

  it('names what the server or the stream lacks, and stores nothing', async () => {
    const { js, name } = await testStream(server);
    const calls = [
      [{ ttl: 1000 }, /allow_msg_ttl/],
      [{ schedule: { at: new Date(), target: `${name}.b` } }, /allow_msg_schedules/],
    ];
    for (const [options, setting] of calls) {
      const error = await rejection(js.publish(`${name}.a`, 1, options));
      expect(error.code).to.equal('UNSUPPORTED');
      expect(error.message).to.match(setting);
    }
    expect((await js.streams.info(name)).state.messages).to.equal(0);
  });

  it('refuses times that the server would round, and schedules that say too little or too much', async () => {
    const { js, name } = await testStream(server);
    const target = `${name}.b`;
    const schedules = [
      { target },
      { target, at: 0, every: 1000 },
      { target, at: new Date(NaN) },
      { target, every: 1500 },
      { target, cron: '' },
      { target, cron: '0 6 * * 1' },
      { target, cron: '@hourly', timezone: 'UTC' },
      { target, cron: '@hourly\r\nNats-Rollup: all' },
      { target: `${name}.*`, at: 0 },
      { at: 0 },
    ];
    const ttls = [0, 999, 1500, -1000, NaN, '5s', '5000', 30e9, 5e18];
    for (const options of [...ttls.map((ttl) => ({ ttl })), ...schedules.map((schedule) => ({ schedule }))]) {
      expect((await rejection(js.publish(`${name}.a`, 1, options))).code).to.match(/^BAD_/);
    }
  });

  it('removes a message after its ttl, keeps one of Infinity past max_age, and keeps the order of publishes', async function () {
    if (!isAtLeast(server, '2.11')) this.skip();
    const { js, name } = await testStream(server, { allow_msg_ttl: true, max_age: 3e9 });
    const acks = await Promise.all([1000, Infinity, undefined].map((ttl) => js.publish(`${name}.a`, 1, { ttl })));
    expect(seqs(acks)).to.eql([1, 2, 3]);
    await eventually(async () => !(await js.streams.getMessage(name, 1)));
    await eventually(async () => !(await js.streams.getMessage(name, 3)));
    expect((await js.streams.getMessage(name, 2)).headers.get('Nats-TTL')).to.equal('never');
  });

  it('stores a copy at its time, which can be published again with its headers', async function () {
    if (!isAtLeast(server, '2.12')) this.skip();
    const { js, name } = await scheduling();
    const at = new Date(Date.now() + 1000);
    await js.publish(`${name}.later`, 'open', { schedule: { at, target: `${name}.valve`, ttl: 60_000 } });
    const [copy] = await record(js.replay(name, { filter: `${name}.valve`, codec: text })).count(1);
    expect([copy.data, copy.headers.get('Nats-TTL')]).to.eql(['open', '60s']);
    expect(copy.time.getTime()).to.be.at.least(Math.floor(at.getTime() / 1000) * 1000);

    const { seq } = await js.publish(`${name}.later`, 'shut', { schedule: { at: 4e12, target: `${name}.valve` } });
    await js.publish(`${name}.log`, copy.data, { headers: copy.headers });
    expect(await js.streams.getMessage(name, seq)).to.not.equal(null);
    const error = await rejection(js.publish(`${name}.later`, 1, { schedule: { at, target: 'elsewhere' } }));
    expect(error.message).to.contain('same stream');
  });

  it('repeats, samples a source, and writes the headers that the official client does', async function () {
    if (!isAtLeast(server, '2.14')) this.skip();
    const { js, name } = await scheduling();
    const [source, target] = [`${name}.fast`, `${name}.slow`];
    await js.publish(source, '81');
    await js.publish(`${name}.sampler`, '', { schedule: { every: 1000, source, target } });
    const copies = record(js.replay(name, { filter: target, codec: text }));
    await copies.count(2);
    expect(copies.data().slice(0, 2)).to.eql(['81', '81']);

    const cron = '0 0 6 * * 1';
    const ours = await js.publish(`${name}.a`, '', { schedule: { cron, timeZone: 'UTC', target, source, ttl: 5000 } });
    const schedule = { specification: { cron }, timezone: 'UTC', target, source, ttl: '5s' };
    const theirs = await officialJetStream(await officialClient(server)).publish(`${name}.b`, '', { schedule });
    const headersOf = async ({ seq }) => (await js.streams.getMessage(name, seq)).headers.toJSON();
    expect(await headersOf(ours)).to.eql(await headersOf(theirs));
  });
});
