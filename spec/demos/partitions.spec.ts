import { expect } from 'chai';
import { filter, from } from 'rxjs';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { aggregateWindows } from 'reactive-nats/operators';
import { EPOCH, feed, steadyReadings, unevenReadings } from '../../demos/partitions/feed.js';
import { addStreams, LATENESS, PARTITIONS, SERVER_CONFIG, WINDOW } from '../../demos/partitions/layout.js';
import { startWorker, windowsUntil } from '../../demos/partitions/workers.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { eventually, range } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { runDemo } from './program.js';

describe('the partitions demo', function () {
  this.timeout(120_000);

  async function testPlant() {
    const server = await testServer({ jetstream: true, config: SERVER_CONFIG });
    const js = jetstream(await connected(server, { debug: false }));
    await addStreams(js, 1);
    const read = (stream, filter) => all(js.replay(stream, { filter, follow: false, codec: json() }));
    return {
      js,
      read,
      play: (first, end) => feed(js, (second) => unevenReadings(60, second), first, end),
      stored: (minutes) => windowsUntil(js, 'test', PARTITIONS, EPOCH + minutes * WINDOW),
      async start() {
        const worker = await startWorker(server.url, 'test', PARTITIONS);
        afterTest(worker.kill);
        return worker;
      },
    };
  }

  /** Compares all that is stored with the plain operator over each partition, which shares no code with a worker. */
  async function expectUndisturbed({ read }, minutes) {
    const windows = aggregateWindows({
      size: WINDOW,
      lateness: LATENESS,
      tag: ({ subject }) => subject.split('.')[2],
      time: ({ data }) => data.timestamp,
      value: ({ data }) => data.value,
      onReject: () => {},
    });
    const figures = ({ start, end, rejected, tags }) => JSON.parse(JSON.stringify({ start, end, rejected, tags }));
    for (const partition of PARTITIONS) {
      const samples = await read('SAMPLES', `samples.${partition}.*`);
      const plain = await all(
        from(samples).pipe(
          windows,
          filter(({ partial }) => !partial),
        ),
      );
      const stored = await read('WINDOWS', `windows.test.${partition}`);
      expect(stored.map(({ data }) => figures(data)))
        .to.eql(plain.map(figures))
        .and.have.length(minutes);
    }
  }

  it('stores the same windows though its worker is killed in mid-window, with no help from message ids', async () => {
    const plant = await testPlant();
    await plant.js.streams.update('WINDOWS', { duplicate_window: 100e6 });
    const hasReadAll = async () =>
      (await all(plant.js.consumers.list('SAMPLES'))).filter((info) => info.num_waiting && !info.num_pending);
    let second = 0;
    // Before any window is stored, halfway through one, past an end but within the lateness, and just after a close.
    for (const killAt of [30, 150, 243, 310]) {
      const worker = await plant.start();
      await plant.play(second, killAt);
      await eventually(async () => (await hasReadAll()).length === PARTITIONS.length);
      if (killAt > 70) await plant.stored(Math.floor((killAt - 10) / 60));
      await worker.kill();
      await plant.play(killAt, (second = killAt + 45));
    }
    await plant.start();
    await plant.play(second, 430);
    const windows = await plant.stored(7);
    await expectUndisturbed(plant, 7);

    const { tag0: silent, tag1: rare } = Object.assign({}, ...windows.map(({ tags }) => tags));
    expect(silent).to.include({ count: 0, timeWeightedMean: silent.latest.value });
    expect(silent.latest.time).to.be.below(EPOCH + 20_000);
    expect(rare.count).to.equal(1);
    expect(rare.timeWeightedMean).to.not.equal(rare.mean);
    expect(windows.some(({ rejected }) => rejected)).to.equal(true);
  });

  it('stores each window once while two workers do the same partitions', async () => {
    const plant = await testPlant();
    await Promise.all([plant.start(), plant.start()]);
    await plant.play(0, 190);
    await plant.stored(3);
    await expectUndisturbed(plant, 3);
  });

  it('counts a reading from the future or without a number as rejected, and lets neither close a window', async () => {
    const plant = await testPlant();
    await plant.play(0, 30);
    await plant.js.publish('plant.tag5', { timestamp: Date.now() + 3_600_000, value: 1 });
    await plant.js.publish('plant.tag5', { timestamp: EPOCH + 10 * WINDOW, value: 'off' });
    await plant.play(30, 70);
    await plant.start();
    const window = (await plant.stored(1)).find(({ tags }) => tags.tag5);
    const inFirstMinute = range(70).filter((second) => steadyReadings(6, second)[5].timestamp < EPOCH + WINDOW);
    expect([window.rejected, window.tags.tag5.count]).to.eql([2, inFirstMinute.length]);
  });

  it('runs on a cluster, and ends by itself', async () => {
    const { code, stdout, stderr } = await runDemo('partitions').ended;
    expect([code, stderr]).to.eql([0, '']);
    expect(stdout).to.contain('stored 48 windows, and the undisturbed one 48').and.contain('the same in every figure');
  });
});
