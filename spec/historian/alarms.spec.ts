import { expect } from 'chai';
import { map } from 'rxjs';
import { json } from 'reactive-nats';
import { recordAlarms } from 'reactive-nats/historian';
import { eventStore } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { randomFrom } from '../support/random.js';
import { eventually, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { behindProxy } from '../support/streams.js';
import { testJob } from './jobs.js';
import { checkpoint, derive, expectedAlarms, givenBack, plantSeconds, rules, storedAlarms, tags } from './plant.js';

const hot = { name: 'hot', tag: 't', above: 80 };

describe('recordAlarms', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });

  async function alarmJob(options = { rules: [hot] }) {
    const job = await testJob(server, options, {}, recordAlarms);
    const stored = () => storedAlarms(job.js, job.name);
    return {
      ...job,
      stored,
      alarms: `ALARMS_${job.name}`,
      subject: `alarms.${job.name}.hot`,
      /** Stores a message for each value of the tag `t`, by its time. */
      send: (values) => job.fill(Object.entries(values).map(([time, value]) => [['t', +time, value]])),
      story: async () => (await stored()).map(({ type, time }) => `${type} ${time}`),
    };
  }

  it('stores what the operator gives, each event once, across checkpoints and replays', async () => {
    const job = await alarmJob({ tags, derive, rules, lateness: 1000, onReject() {} });
    const random = randomFrom(1);
    await job.fill(plantSeconds(0, 24, random));
    const goBack = await checkpoint(job);
    const emitted = await job.stored();
    for (const second of [24, 48]) {
      await goBack();
      await job.fill(plantSeconds(second, second + 24, random));
      emitted.push(...(await job.run()));
    }
    const expected = await expectedAlarms(job.js, job.options);
    expect(new Set(expected.map(({ name, type }) => name + type)).size).to.equal(6);
    expect(await job.stored()).to.eql(expected);
    expect(emitted).to.eql(expected);
  });

  it('tells the events of one time apart, in a replay and after a checkpoint', async () => {
    const job = await alarmJob();
    await job.send({ 5: 90 });
    await job.send({ 5: 70 });
    const goBack = await checkpoint(job);
    for (const value of [90, 70, 70]) {
      await job.send({ 5: value });
      await job.run();
      await goBack();
    }
    expect(await job.story()).to.eql(['raised 5', 'cleared 5', 'raised 5', 'cleared 5']);
  });

  it('raises an alarm when every source is silent, once', async () => {
    const job = await alarmJob({ rules: [{ name: 'mute', tag: 't', silentFor: 2500 }], idleTimeout: 100 });
    await job.send({ 0: 1 });
    const goBack = await checkpoint(job);
    const worker = job.start();
    await eventually(async () => (await job.stored()).length);
    worker.unsubscribe();
    await goBack();
    await job.send({ 60_000: 2 });
    await job.run();
    expect((await job.story()).slice(0, 2)).to.eql(['raised 2500', 'cleared 60000']);
  });

  it('shares its stream with a page that folds and acknowledges the alarms', async () => {
    const job = await alarmJob();
    const worker = job.start();
    await worker.reaches(0);
    const reduce = (state, { data }) => [...state, data.type];
    const store = eventStore(job.js, job.alarms, {
      codec: json(),
      initial: [],
      reduce,
      subject: () => `${job.subject}.ack`,
    });
    afterTest(() => store.close());
    const states = record(store.view$.pipe(map(({ state }) => state)));
    await job.send({ 1: 90 });
    await states.find((state) => state.length);
    await store.dispatch({ type: 'acknowledged' });
    await job.send({ 2: 70 });
    expect(await states.find((state) => state.length === 3)).to.eql(['raised', 'acknowledged', 'cleared']);
  });

  it("passes over a stranger's message on a rule's own subject", async () => {
    const job = await alarmJob();
    const goBack = await checkpoint(job);
    await job.send({ 1: 90, 2: 70 });
    await job.run();
    await job.js.publish(job.subject, { type: 'note', time: 0 });
    await goBack();
    await job.send({ 3: 90 });
    await job.run();
    expect(await job.story()).to.eql(['raised 1', 'cleared 2', 'note 0', 'raised 3']);
  });

  it('stores and emits an event once if its ack is lost', async () => {
    const job = await alarmJob();
    const { proxy, js } = await behindProxy(server);
    const worker = job.start({}, js);
    await worker.reaches(0);
    proxy.toClient = (bytes) => {
      if (!bytes.includes(`{"stream":"${job.alarms}"`)) return bytes;
      proxy.swallow();
      return '';
    };
    await job.send({ 1: 90 });
    await eventually(proxy.hasSwallowed);
    proxy.toClient = (bytes) => bytes;
    proxy.pass();
    await job.send({ 2: 70 });
    await worker.reaches(2);
    expect(await job.story()).to.eql(['raised 1', 'cleared 2']);
    expect(worker.values).to.eql(await job.stored());
  });

  describe('with a superseded worker whose write arrives late', () => {
    /** Starts a worker, and holds back what it sends from its first event on. */
    async function stalledAt(job, values) {
      const { proxy, js } = await behindProxy(server);
      const worker = job.start({}, js);
      await worker.reaches(0);
      const held = [];
      proxy.toServer = (bytes) => {
        if (!held.length && !bytes.includes('Alarm-Id')) return bytes;
        held.push(bytes);
        return '';
      };
      await job.send(values);
      await eventually(() => held.length);
      return { worker, release: () => (proxy.toServer = (bytes) => Buffer.concat([...held.splice(0), bytes])) };
    }

    it('does not store its event again', async () => {
      const job = await alarmJob();
      const { worker, release } = await stalledAt(job, { 1: 90, 2: 70 });
      await job.start({ version: 2, evolve: true }).reaches(2);
      release();
      await worker.failure();
      expect(await job.story()).to.eql(['raised 1', 'cleared 2']);
    });

    it('clears what it raises under a rule that has been removed, and it stores no more', async () => {
      const job = await alarmJob({ rules: [hot, { ...hot, name: 'warm' }] });
      const { worker, release } = await stalledAt(job, { 1: 90 });
      const successor = job.start({ rules: [], evolve: true });
      await successor.reaches(1);
      release();
      expect(await worker.failure()).to.include({ code: 'BAD_RESUME' });
      let time = 1;
      await eventually(async () => (await job.send({ [++time]: 90 })) && successor.values.length);
      expect((await job.stored()).map(({ name, type }) => `${name} ${type}`)).to.eql(['hot raised', 'hot cleared']);
    });
  });

  describe('when retention takes its events', () => {
    it('goes on, and does not store them again in a replay', async () => {
      const job = await alarmJob();
      const goBack = await checkpoint(job);
      const worker = job.start();
      await job.send({ 1: 90 });
      await worker.count(1);
      await job.js.streams.purge(job.alarms);
      await job.send({ 2: 70 });
      await worker.count(2);
      worker.unsubscribe();
      await goBack();
      await job.js.streams.purge(job.alarms);
      await job.send({ 3: 90 });
      await job.run();
      expect(await job.story()).to.eql(['raised 3']);
    });

    it('ends with BAD_RESUME if their stream was recreated', async () => {
      const job = await alarmJob();
      await job.send({ 1: 90 });
      await checkpoint(job);
      await givenBack(job);
      await job.js.streams.delete(job.alarms);
      await job.js.streams.add({ name: job.alarms, subjects: [`alarms.${job.name}.>`] });
      expect(await job.start().failure()).to.include({ code: 'BAD_RESUME' });
    });
  });

  it('waits while its stream is full', async () => {
    const job = await alarmJob();
    const events = record(job.nats.events$);
    await job.run();
    await job.js.streams.update(job.alarms, { max_msgs: 1 });
    await job.send({ 1: 90, 2: 70 });
    const worker = job.start();
    await events.find(({ type, error }) => type === 'retrying' && error.code === 'STREAM_FULL');
    await job.js.streams.update(job.alarms, { max_msgs: -1 });
    await worker.reaches(2);
    expect(await job.story()).to.eql(['raised 1', 'cleared 2']);
  });

  it('reports each rejected reading once, also of a tag that only derive uses', async () => {
    const rejected = [];
    const onReject = ({ tag }, reason) => rejected.push(`${tag} ${reason}`);
    const job = await alarmJob({ tags, derive, rules: rules.slice(0, 2), onReject });
    await job.fill([
      [
        ['AI1', 9, 1],
        ['AI1', 1, 1],
        ['AI2', 1, 1],
        ['C1', 1, 1],
      ],
    ]);
    await job.run();
    expect(rejected).to.have.members(['temp late', 'amps late']);
  });

  for (const isReplayed of [false, true]) {
    describe(`under new options, with the last events ${isReplayed ? 'after' : 'before'} the checkpoint`, () => {
      /** Runs the job over `before`, and stops it. */
      async function stoppedAfter(before, options) {
        const job = await alarmJob({ rules: [hot], evolve: true, ...options });
        const goBack = await checkpoint(job);
        await job.send(before);
        await checkpoint(job);
        if (isReplayed) await goBack();
        return job;
      }

      it('clears a raised alarm by its new limit', async () => {
        const job = await stoppedAfter({ 1: 85 });
        await job.send({ 2: 88, 3: 70, 4: 85, 5: 95 });
        await job.run({ rules: [{ ...hot, above: 90, clearAt: 75 }] });
        expect(await job.story()).to.eql(['raised 1', 'cleared 3', 'raised 5']);
      });

      it('raises a cleared alarm by its new limit, and rewrites no history', async () => {
        const job = await stoppedAfter({ 1: 65, 2: 50, 3: 85, 4: 70 });
        await job.send({ 5: 70, 6: 50 });
        await job.run({ rules: [{ ...hot, above: 60 }] });
        expect(await job.story()).to.eql(['raised 3', 'cleared 4', isReplayed ? 'raised 4' : 'raised 5', 'cleared 6']);
      });

      it('stores nothing twice under a longer lateness', async () => {
        const job = await stoppedAfter({ 10: 85, 14: 85, 20: 70 });
        await job.send({ 30: 70, 40: 85, 50: 85 });
        await job.run({ lateness: 5 });
        expect(await job.story()).to.eql(['raised 10', 'cleared 20', 'raised 40']);
      });

      it('clears the alarm of a removed rule without further input, and raises it when the rule is back', async () => {
        const job = await stoppedAfter({ 1: 85, 2: 86 });
        const worker = job.start({ rules: [] });
        expect(await worker.count(1)).to.eql([
          { name: 'hot', tag: 't', type: 'cleared', time: isReplayed ? 1 : 2, value: 85 },
        ]);
        worker.unsubscribe();
        await checkpoint(job, { rules: [] });
        await job.send({ 3: 87 });
        await job.run();
        expect((await job.story()).slice(2)).to.eql(['raised 3']);
      });

      it('does not raise an alarm twice if its new rule raises it later', async () => {
        const job = await stoppedAfter({ 10: 85 });
        await job.send({ 30: 70, 40: 70 });
        await job.run({ rules: [{ ...hot, for: 3 }], lateness: 5 });
        expect(await job.story()).to.eql(['raised 10', 'cleared 30']);
      });

      it('ends a pending span whose value is within the new limit', async () => {
        const job = await stoppedAfter({ 10: 85 }, { rules: [{ ...hot, for: 30 }] });
        await job.send({ 50: 95, 80: 95 });
        await job.run({ rules: [{ ...hot, above: 90, for: 30 }] });
        expect(await job.story()).to.eql(['raised 80']);
      });

      it('goes on with a pending span when its tag is renamed and scaled', async () => {
        const job = await stoppedAfter({ 10: 85, 20: 86 }, { rules: [{ ...hot, for: 30 }] });
        await job.send({ 50: 87 });
        const list = [{ source: 't', name: 'heat', scale: 10 }];
        await job.run({ tags: list, rules: [{ name: 'hot', tag: 'heat', above: 800, for: 30 }] });
        expect(await job.stored()).to.eql([{ name: 'hot', tag: 'heat', type: 'raised', time: 40, value: 860 }]);
      });
    });
  }
});
