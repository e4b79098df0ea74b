import { expect } from 'chai';
import { listJobs, recordAlarms, recordRollup } from 'reactive-nats/historian';
import { randomFrom } from '../support/random.js';
import { eventually, range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { seconds, testJob } from './jobs.js';
import { derive, givenBack, plantSeconds, tags } from './plant.js';

const windows = { size: 10_000, lateness: 1000, onReject() {} };
const units = [
  { name: 'temp', unit: '°C' },
  { name: 'amps', unit: 'A' },
  { name: 'bottles' },
  { name: 'batch' },
  { name: 'load' },
];

describe('listJobs', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });
  const find = async ({ js, name }) => (await listJobs(js)).find((job) => job.name === name);

  async function stopped(job, changes) {
    await job.run(changes);
    await givenBack(job);
    return find(job);
  }

  it('tells of a stopped job, and of its roll-up', async () => {
    const job = await testJob(server, { tags, derive, windows, others: 'keep' });
    const { js, name } = job;
    await job.fill(plantSeconds(0, 35, randomFrom(1)));
    await stopped(job);
    await job.fill(seconds(35, 38));
    const bytesOf = async (stream) => (await js.streams.info(stream)).state.bytes;
    expect(await find(job)).to.eql({
      name,
      kind: 'windows',
      source: job.stream,
      worker: null,
      pending: 3,
      newest: { start: 20_000, end: 30_000 },
      bytes: (await bytesOf(job.stateStream)) + (await bytesOf(job.windowsStream)),
      tags: [...units, { name: 'unlisted' }],
    });

    await record(recordRollup(js, `${name}-up`, { of: name, size: 30_000 })).find(({ start }) => start === 0);
    const rollup = await find({ js, name: `${name}-up` });
    expect(rollup).to.deep.include({ kind: 'rollup', source: name, newest: { start: 0, end: 30_000 } });
    expect(rollup.worker).to.be.a('string');
    expect(rollup.tags).to.have.deep.members([...units, { name: 'unlisted' }]);
  });

  it('tells of runs and alarms', async () => {
    const runs = await testJob(server, { tags, derive, windows: { by: 'batch', lateness: 5000 } });
    await runs.fill(plantSeconds(0, 20, randomFrom(1)));
    expect(await stopped(runs)).to.deep.include({ kind: 'runs', newest: { start: 7000, end: 14_000 }, tags: units });

    const alarms = await testJob(server, { rules: [{ name: 'hot', tag: 't', above: 1 }] }, {}, recordAlarms);
    expect(await stopped(alarms)).to.deep.include({ kind: 'alarms', newest: null, pending: 0, tags: [] });
    await alarms.fill([[['t', 7, 2]]]);
    expect(await stopped(alarms)).to.deep.include({ newest: { start: 7, end: 7 } });
  });

  it('counts only the messages that pass the filter', async () => {
    const job = await testJob(server, { windows });
    await stopped(job, { filter: `${job.stream}.mine` });
    await job.fill(seconds(0, 2), () => 'other');
    expect((await find(job)).pending).to.equal(0);
    await job.fill(seconds(0, 9), ([[, time]]) => (time % 3000 ? 'other' : 'mine'));
    expect((await find(job)).pending).to.equal(3);
  });

  it('follows a list that is longer than a message, and its units when they change', async () => {
    const long = range(5000).map((at) => ({ name: `line.${'ü'.repeat(10)}.${at}`, unit: 'm³/h' }));
    const job = await testJob(server, { windows, evolve: true });
    expect((await stopped(job, { tags: long.map(({ name, unit }) => ({ source: name, unit })) })).tags).to.eql(long);
    expect((await stopped(job, { tags: [{ source: 'a', unit: 'V' }] })).tags).to.eql([{ name: 'a', unit: 'V' }]);
    expect((await stopped(job)).tags).to.eql([]);
  });

  it('names no worker once a lease has run out', async () => {
    const job = await testJob(server, { windows });
    await job.run();
    const { subject, data } = await givenBack(job);
    await job.js.publish(subject, { ...data, worker: 'killed' });
    expect((await find(job)).worker).to.equal('killed');
    await eventually(async () => (await find(job)).worker === null);
  });

  it('lists a job that it cannot read, with what is known', async () => {
    const job = await testJob(server, { windows });
    await stopped(job);
    await job.js.streams.delete(job.stream);
    expect(await find(job))
      .to.include({ kind: 'windows', pending: null })
      .and.to.have.property('error')
      .that.includes(job.stream);
    await job.js.publish((await job.storedRecord()).subject, 'damaged');
    expect(await find(job))
      .to.include({ kind: 'unknown' })
      .and.to.have.property('error')
      .that.includes('damaged');
  });
});
