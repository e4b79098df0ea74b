import { expect } from 'chai';
import { listJobs } from 'reactive-nats/historian';
import { FillerGateway, fillerSubject } from '../../demos/plant/gateways.js';
import { loadPlant } from '../../lib/command/plant/plant-file.js';
import { servePlant } from '../../lib/command/plant/serve-plant.js';
import { interrupt } from '../command/program.js';
import { record } from '../support/record.js';
import { monitor } from '../support/servers.js';
import { all } from '../support/streams.js';
import { bottlingFile, plantFile, plantServer, stored } from './plants.js';

const START = Date.UTC(2025, 0, 6);
const DAY_NANOS = 86_400e9;
const ALL_KINDS = `rollups: { fives: { size: '5m' } }, runs: { lots: { by: 'gw1.a.lot' } },
  alarms: [{ name: 'hot', tag: 'gw1.a.t', above: 5 }]`;

async function plantWithStream() {
  const plant = await plantServer();
  const send = (minute, values, subject = 'gw1.a') =>
    plant.js.publish(subject, { timestamp: START + minute * 60_000, ...values });

  async function catchUp(file, ...flags) {
    const { code, stderr } = await plant.command(['run', file, '--no-follow', ...flags]).ended;
    expect(code, stderr).to.equal(0);
    return stderr;
  }
  await plant.js.streams.add({ name: 'PLANT', subjects: ['gw1.>'], max_age: DAY_NANOS });
  return { ...plant, send, catchUp };
}

describe('reactive-nats run', () => {
  it('starts nothing if the tag list has a mistake', async () => {
    const { js, command } = await plantServer();
    const { code, stderr } = await command(['run', plantFile("tags: 't.csv'", { 't.csv': 'source,scale\na,x' })]).ended;
    expect([code, stderr]).to.deep.equal([2, 'Error: t.csv: row 2, column scale must be a number, not "x".\n']);
    expect(await all(js.streams.list())).to.deep.equal([]);
  });

  it('warns once of runs whose tag is text that the format leaves out', async () => {
    const { send, catchUp } = await plantWithStream();
    for (const minute of [0, 1, 2, 3, 4]) await send(minute, { t: minute, lot: `L${minute}` });
    const log = await catchUp(plantFile(ALL_KINDS));
    expect(log.match(/no good reading of "gw1\.a\.lot".*fields\(\{ text/g)).to.have.length(1);
  });

  it('stores empty minutes, and with --no-follow ends after its roll-ups', async () => {
    const { js, send, catchUp, command } = await plantWithStream();
    for (const minute of [0, 4, 6.1]) await send(minute, { t: minute, lot: minute });
    const log = await catchUp(plantFile(ALL_KINDS));

    expect((await stored(js, 'p')).map(({ tags }) => tags['gw1.a.t'].count)).to.deep.equal([1, 0, 0, 0, 1, 0]);
    const [five] = await stored(js, 'p-fives');
    expect(five.tags['gw1.a.t']).to.include({ count: 2, coverage: 1, timeWeightedMean: 0.8 });
    expect(log).to.include('Running p, p-fives, p-lots, p-alarms on the stream PLANT.');

    const jobs = JSON.parse((await command(['status', '--json']).ended).stdout);
    expect(jobs).to.deep.equal(JSON.parse(JSON.stringify(await listJobs(js))));
    const { stdout } = await command(['status']).ended;
    expect(stdout).to.match(/^job +kind +source +worker +pending +stored up to +size +tags\n/);
    expect(stdout).to.match(/^p-fives +rollup +p +none +0 +2025-01-06T00:05:00Z +[\d.]+ (Ki)?B +2$/m);
  });

  it('goes on with a changed tag list and a new source, and extends the stream but never shortens it', async () => {
    const { js, send, catchUp } = await plantWithStream();
    for (const minute of [0, 1.1]) await send(minute, { t: 1 });
    expect(await catchUp(plantFile("stream: { name: 'PLANT', keep: '1h' }, tags: [{ source: 'gw1.a.t' }]"))).to.include(
      'is not shortened',
    );
    expect((await js.streams.info('PLANT')).config.max_age).to.equal(DAY_NANOS);

    const sources = "sources: { 'gw1.>': fields(), 'gw2.>': fields() }";
    expect(await catchUp(plantFile(sources))).to.include('does not keep what is published on gw2.>');
    const changed = plantFile(`stream: { name: 'PLANT', keep: '2d' }, ${sources},
      tags: [{ source: 'gw1.a.t', scale: 10 }, { source: 'gw2.b.t', name: 'new' }]`);
    await catchUp(changed);
    await send(2, { t: 1 });
    await send(2, { t: 7 }, 'gw2.b');
    await send(3.1, { t: 1 });
    await catchUp(changed);

    const windows = await stored(js, 'p');
    // The minute that was open finishes under the new scale.
    expect(windows.map(({ tags }) => tags['gw1.a.t'].mean)).to.deep.equal([1, 10, 10]);
    expect(windows[2].tags.new.mean).to.equal(7);
    expect((await js.streams.info('PLANT')).config.max_age).to.equal(2 * DAY_NANOS);
  });

  it('corrects a roll-up that was behind when the file was changed', async () => {
    const { server, js, send, catchUp } = await plantWithStream();
    const rollups = "rollups: { fives: { size: '5m' } }";
    for (const minute of [0, 6]) await send(minute, { t: 1 });
    await catchUp(plantFile(rollups));

    // The minutes take a late reading while the roll-up has no worker.
    await send(1, { t: 3 });
    await send(8, { t: 1 });
    const run = { notes: { say() {} }, stop: new AbortController().signal };
    const plant = await loadPlant(plantFile(rollups), run);
    await servePlant({ ...plant, rollups: [] }, { client: { servers: server.url }, follow: false }, run);
    await catchUp(plantFile(`${rollups}, silentAfter: '5m'`));

    expect((await stored(js, 'p-fives'))[0].tags['gw1.a.t']).to.include({ count: 2, mean: 2 });
  });

  it('ends every job, with advice and the exit code 2, if one cannot go on', async () => {
    const { catchUp, command } = await plantWithStream();
    await catchUp(plantFile("rollups: { long: { size: '5m' } }"));
    const { code, stderr } = await command(['run', plantFile("rollups: { long: { size: '1h' } }")]).ended;
    expect(code, stderr).to.equal(2);
    expect(stderr).to.include('size was 300000').and.include('its key under rollups').and.not.include('--store');
  });

  it('names its connections, stands by for another copy, and takes over from it', async () => {
    const { server, js, send, command } = await plantWithStream();
    const file = plantFile(ALL_KINDS);
    const jobs = ['p', 'p-alarms', 'p-fives', 'p-lots'];
    const first = command(['run', file]);
    for (const job of jobs) await first.shows('stderr', `${job}: Caught up.`);
    const { connections } = await monitor(server, 'connz');
    expect(connections.map(({ name }) => name)).to.include.members([...jobs, 'p-sources']);

    const second = command(['run', file]);
    for (const job of jobs) await second.shows('stderr', `${job}: Another worker has the job.`);
    await interrupt(first);
    for (const job of jobs) await second.shows('stderr', `${job}: This worker has taken the job over.`);
    await send(0, { t: 9 });
    await second.shows('stderr', 'p-alarms: hot was raised at 2025-01-06T00:00:00.000Z, with gw1.a.t at 9.');
    expect(await all(js.replay('ALARMS_p-alarms', { follow: false }))).to.have.length(1);
  });

  it('leaves the jobs to a copy that starts with another file', async () => {
    const { command } = await plantWithStream();
    const old = command(['run', plantFile()]);
    await old.shows('stderr', 'p: Caught up.');
    const changed = command(['run', plantFile("windows: { lateness: '5s' }")]);
    await changed.shows('stderr', 'p: Caught up.');
    const { code, stderr } = await old.ended;
    expect(code).to.equal(2);
    expect(stderr).to.include('another plant file or tag list has started');
  });

  it('says so if another stream keeps its subjects', async () => {
    const { command } = await plantWithStream();
    const { code, stderr } = await command(['run', plantFile("stream: { name: 'OTHER' }")]).ended;
    expect(code).to.equal(2);
    expect(stderr).to.include('another stream keeps some of that').and.not.include('--stream');
  });
});

describe('reactive-nats run --check', () => {
  const moment = (filled) => ({ time: Date.now(), filled, mode: 'running', lot: '0012' });

  /** A check that has heard one message of each gateway, and one that cannot be read, after the filler's birth. */
  async function checked(...flags) {
    const { nats, js, command } = await plantServer();
    const filler = new FillerGateway();
    const send = (filled) =>
      filler.messagesAt(moment(filled)).forEach(({ subject, data }) => nats.publish(subject, data));
    send(1);
    const requests = record(nats.observe(fillerSubject('NCMD')));
    await nats.flush();

    const check = command(['run', bottlingFile(), '--check', '--duration', '1h', ...flags]);
    await check.shows('stderr', 'Listening');
    send(2);
    if (flags.length) {
      await requests.count(1);
      filler.rebirth();
      send(3);
    }
    nats.publish('gw2.pasteurizer', { AI1: 8250, AI4: 7 });
    nats.publish('gw2.last', new TextEncoder().encode('{'));
    await check.shows('stderr', 'gw2.last');
    const output = await interrupt(check);
    await nats.flush();
    expect(await all(js.streams.list())).to.deep.equal([]);
    return { ...output, requests };
  }

  it('tells which listed tags were heard, which were not, and which others there are', async () => {
    const { stdout, stderr } = await checked('--rebirth');
    expect(stdout.replace(/ +/g, ' ').split('\n')).to.include.ordered.members([
      'Listed and seen: 4',
      ' bottles bottling/filler/Count 3 bottles',
      ' state bottling/filler/Mode "running"',
      ' batch bottling/filler/Lot "0012"',
      ' temp gw2.pasteurizer.AI1 62.5 °C',
      '',
      'Listed, but not seen: 2',
      ' volts gw2.pasteurizer.AI2',
      ' amps gw2.pasteurizer.AI3',
    ]);
    expect(stdout).to.include('Seen, but not listed: 1\n  gw2.pasteurizer.AI4  7\n');
    expect(stderr).not.to.include('names its tags in a birth');
  });

  it('sends nothing to a device without --rebirth, and says what is missing', async () => {
    const { stderr, requests } = await checked();
    expect(stderr).to.include('"bottling/filler" names its tags in a birth, which was not received. --rebirth asks');
    expect(requests.values).to.deep.equal([]);
  });

  it('ends by itself, and names a source without a message', async () => {
    const { command } = await plantServer();
    const { code, stdout, stderr } = await command(['run', plantFile(), '--check', '--duration', '100ms']).ended;
    expect([code, stdout]).to.deep.equal([0, 'Seen: 0\n']);
    expect(stderr).to.include('No message came on gw1.>.');
  });
});
