import { expect } from 'chai';
import { get as sparkplugCodec } from 'sparkplug-payload';
import { recordAlarms, recordWindows } from 'reactive-nats/historian';
import { sparkplug } from 'reactive-nats/readings';
import { eventually, range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testJob } from './jobs.js';

const EPOCH = Date.UTC(2025, 0, 1);
const codec = sparkplugCodec('spBv1.0');

describe('a job with rebirth', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });
  let groups = 0;

  async function sparkplugJob(recordJob, namespace = 'spBv1//0') {
    const group = `${namespace}.plant${++groups}`;
    const options = { format: sparkplug({ strict: true }), windows: { size: 10_000 }, rebirth: true, onError() {} };
    const job = await testJob(server, options, { subjects: [`${group}.NBIRTH.*`, `${group}.NDATA.*`] }, recordJob);
    const requests = record(job.nats.observe(`${group}.NCMD.*`));
    function send(node, type, seq, second) {
      const timestamp = EPOCH + second * 1000;
      const metrics = [{ alias: 1, type: 'Double', value: second, timestamp, ...(type === 'NBIRTH' && { name: 'x' }) }];
      return job.js.publish(`${group}.${type}.${node}`, codec.encodePayload({ timestamp, seq, metrics }));
    }
    const asked = () => requests.values.map(({ subject }) => subject.split('.').at(-1));
    return { ...job, requests, send, asked };
  }

  it('asks a node whose birth it never saw, and none whose birth came later in the backlog', async () => {
    const job = await sparkplugJob();
    await job.send('reborn', 'NDATA', 7, 0);
    await job.send('unknown', 'NDATA', 7, 0);
    await job.send('reborn', 'NBIRTH', 0, 1);
    const worker = job.start();
    const [request] = await job.requests.count(1);
    expect(codec.decodePayload(request.data).metrics[0]).to.include({ name: 'Node Control/Rebirth', value: true });
    await job.send('unknown', 'NBIRTH', 0, 2);
    for (const second of range(9, 3)) await job.send('unknown', 'NDATA', second - 2, second);
    const [{ tags }] = await worker.count(1);
    expect(Object.values(tags).map(({ count }) => count)).to.eql([1, 8]);
    expect(new Set(job.asked())).to.eql(new Set(['unknown']));
  });

  for (const [kind, recordJob, options] of [
    ['runs', recordWindows, { windows: { by: 'batch' } }],
    ['alarms', recordAlarms, { rules: [] }],
  ]) {
    it(`asks for ${kind} too`, async () => {
      const job = await sparkplugJob(recordJob);
      await job.send('unknown', 'NDATA', 7, 0);
      job.start(options);
      await job.requests.count(1);
      expect(job.asked()[0]).to.equal('unknown');
    });
  }

  it('sends nothing without the option, and asks a quiet node that its checkpoint has as out of step', async () => {
    // The request must go where this node listens, which only its earlier messages have shown.
    const job = await sparkplugJob(recordWindows, 'site.spBv1.0');
    await job.send('edge', 'NBIRTH', 0, 0);
    await job.send('edge', 'NDATA', 5, 1);
    const worker = job.start({ rebirth: false });
    await worker.reaches(2);
    await eventually(async () => (await job.storedRecord()).data.checkpoint.slot === 'b');
    worker.unsubscribe();
    await job.nats.flush();
    expect(job.asked()).to.eql([]);
    job.start();
    await job.requests.count(1);
  });
});
