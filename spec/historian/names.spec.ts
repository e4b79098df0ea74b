import { expect } from 'chai';
import { recordAlarms, recordRollup, recordWindows } from 'reactive-nats/historian';
import { eventually, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { seconds, testJob } from './jobs.js';
import { givenBack } from './plant.js';

const KINDS = {
  windows: (js, name, options) => recordWindows(js, name, { ...options, windows: { size: 1000 } }),
  runs: (js, name, options) => recordWindows(js, name, { ...options, windows: { by: 'a' } }),
  rollup: (js, name, options) => recordRollup(js, name, { ...options, size: 2000 }),
  alarms: (js, name, options) => recordAlarms(js, name, { ...options, rules: [{ name: 'hot', tag: 'a', above: 9 }] }),
};

describe("a job's name", () => {
  const server = sharedServer({ jetstream: true });

  /** A job of this kind that has not run yet, and a way to try its name for another kind. */
  async function jobFor(kind) {
    const source = await testJob(server, { windows: { size: 1000 } });
    await source.fill(seconds(0, 6));
    await source.run();
    const job = await testJob(server, { of: source.name, evolve: true }, {}, KINDS[kind]);
    await job.fill(seconds(0, 6));
    const streams = async () =>
      (await all(job.js.streams.list())).map(({ config }) => config.name).filter((name) => name.endsWith(job.name));
    return { ...job, streams, as: (other) => rejection(all(KINDS[other](job.js, job.name, job.options))) };
  }

  for (const kind of Object.keys(KINDS)) {
    const others = Object.keys(KINDS).filter((other) => other !== kind);

    async function expectRefusals(job) {
      const before = await job.streams();
      for (const other of others) {
        const { code, message } = await job.as(other);
        expect(code).to.equal('BAD_RESUME');
        expect(message).to.contain(`belongs to a job for ${kind}`).and.contain('Use another name');
        expect(message).not.to.match(/delete/i);
      }
      expect(await job.streams()).to.have.members(before);
    }

    it(`stays with a job for ${kind}, running or not`, async () => {
      const job = await jobFor(kind);
      const worker = job.start();
      await worker.reaches(1);
      const holder = (await job.storedRecord()).data.worker;
      await expectRefusals(job);
      expect((await job.storedRecord()).data).to.include({ kind, worker: holder });

      worker.unsubscribe();
      const { seq } = await givenBack(job);
      await expectRefusals(job);
      expect((await job.storedRecord()).seq).to.equal(seq);
      await job.start().reaches(1);
    });

    it(`stays with a job for ${kind} that has yet to write its record`, async () => {
      const job = await jobFor(kind);
      const worker = job.start();
      await worker.reaches(1);
      worker.unsubscribe();
      await givenBack(job);
      const { config } = await job.js.streams.info(job.stateStream);
      for (const stream of await job.streams()) await job.js.streams.delete(stream);
      await job.js.streams.add(config);
      await expectRefusals(job);
      await job.start().reaches(1);
    });
  }

  it('goes to one of two kinds that start at once, and the other leaves no stream', async () => {
    const job = await jobFor('windows');
    const errors = [];
    const workers = ['windows', 'alarms'].map((kind) =>
      KINDS[kind](job.js, job.name, job.options).subscribe({ error: (error) => errors.push(error) }),
    );
    await eventually(async () => errors.length && (await job.storedRecord()));
    workers.forEach((worker) => worker.unsubscribe());
    expect(errors.map(({ code }) => code)).to.eql(['BAD_RESUME']);
    expect(await job.streams()).to.have.length(2);
  });
});
