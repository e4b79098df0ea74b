import { expect } from 'chai';
import { json } from 'reactive-nats';
import { checkReport } from '../../lib/command/plant/check-report.js';
import { loadPlant } from '../../lib/command/plant/plant-file.js';
import { servePlant } from '../../lib/command/plant/serve-plant.js';
import { runCommand } from '../command/program.js';
import { eventually } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { plantFile, plantServer, stored } from './plants.js';

const JOBS = "rollups: { long: { size: '5m' } }, runs: { lots: { by: 'gw1.a.lot' } }";

/** A plant that has stored a minute, and a way to run it with further keys. That gives its log, or its error. */
async function storedPlant() {
  const { server, js, command } = await plantServer();
  await js.streams.add({ name: 'PLANT', subjects: ['gw1.>'] });
  for (const minute of [0, 1.1]) await js.publish('gw1.a', { timestamp: Date.UTC(2025, 0) + minute * 60_000, t: 1 });

  async function catchUp(keys = '', options = {}) {
    const log = [];
    const run = { notes: { say: (text) => log.push(text) }, stop: new AbortController().signal };
    const plant = await loadPlant(plantFile(`${JOBS}, ${keys}`), run);
    const served = servePlant(plant, { client: { servers: server.url }, follow: false, ...options }, run);
    return served.then(() => log.join('\n'), String);
  }
  const streams = async () =>
    (await all(js.streams.list())).map(({ config, state }) => [config.name, config.max_age, state.last_seq]);

  expect(await catchUp()).to.include('p: Caught up.');
  return { js, command, catchUp, streams };
}

describe('a changed plant file', () => {
  it('touches no job if one of them cannot take the change', async () => {
    const { catchUp, streams } = await storedPlant();
    const before = await streams();
    const changes = {
      "rollups: { long: { size: '1h' } }": 'p-long cannot change: size was 300000 and is now 3600000',
      "windows: { size: '30s' }": 'p cannot change: size was 60000',
      "runs: { lots: { by: 'gw1.a.t' } }": 'p-lots cannot change: by was "gw1.a.lot"',
      "rollups: {}, runs: { long: { by: 'x' } }": 'p-long stores rollup, and cannot store runs',
      "stream: { name: 'NEW' }, sources: { 'gw2.>': fields() }": 'p cannot change: stream was "PLANT"',
    };
    for (const [keys, fault] of Object.entries(changes)) {
      const outcome = await catchUp(keys);
      expect(await streams(), keys).to.deep.equal(before);
      expect(outcome).to.include(fault);
    }
  });

  it('rolls up the figures of tags that it has renamed or removed', async () => {
    const { js, command } = await plantServer();
    await js.streams.add({ name: 'PLANT', subjects: ['gw1.>'] });
    async function runWith(keys, minutes) {
      for (const minute of minutes) {
        await js.publish('gw1.a', { timestamp: Date.UTC(2025, 0) + minute * 60_000, count: 10 * minute, mode: 1 });
      }
      const { code, stderr } = await command(['run', plantFile(keys), '--no-follow']).ended;
      expect(code, stderr).to.equal(0);
    }
    const counter = (name) => `{ source: 'gw1.a.count', name: '${name}', kind: 'counter' }`;

    await runWith(`tags: [${counter('botles')}, { source: 'gw1.a.mode', name: 'mode', kind: 'state' }]`, [0, 1, 2, 3]);
    await runWith(`tags: [${counter('bottles')}], rollups: { long: { size: '5m' } }`, [4, 5, 6]);
    const [{ tags }] = await stored(js, 'p-long');
    expect([tags.botles.increase, tags.bottles.increase, tags.mode.timeInState]).to.eql([10, 30, { 1: 120_000 }]);
  });

  describe('that has lost its last alarm rule', () => {
    async function plantWithRaisedAlarm() {
      const plant = await storedPlant();
      const rules = "{ name: 'hot', tag: 'gw1.a.t', above: 0 }, { name: 'cold', tag: 'gw1.a.t', below: -5 }";
      await plant.catchUp(`alarms: [${rules}]`);
      const events = async () =>
        (await all(plant.js.replay('ALARMS_p-alarms', { follow: false, codec: json() }))).map(
          ({ data }) => `${data.name} ${data.type}`,
        );
      expect(await events()).to.deep.equal(['hot raised']);
      return { ...plant, events };
    }

    it('clears the raised alarm if the list is empty', async () => {
      const { catchUp, events } = await plantWithRaisedAlarm();
      await catchUp('alarms: []');
      expect(await events()).to.deep.equal(['hot raised', 'hot cleared']);
    });

    it('names the raised alarm if the key is gone, until the advice has been followed', async () => {
      const { catchUp, events } = await plantWithRaisedAlarm();
      expect(await catchUp()).to.include(
        'still raised in the job p-alarms: hot. To clear them, run it once with alarms: []',
      );
      expect(await events()).to.deep.equal(['hot raised']);
      await catchUp('alarms: []');
      expect(await catchUp())
        .to.include('p: Caught up.')
        .and.not.include('still raised');
    });
  });

  it('runs without alarms under a login that may not look at their stream', async () => {
    const permissions = '{ publish: { deny: "$JS.API.STREAM.INFO.ALARMS_p-alarms" } }';
    const config = `authorization { users: [{ user: plant, password: secret, permissions: ${permissions} }] }`;
    const { url } = await testServer({ jetstream: true, config });
    const { code, stderr } = await runCommand(['run', plantFile(), '--no-follow'], {
      NATS_URL: url.replace('//', '//plant:secret@'),
    }).ended;
    expect(code, stderr).to.equal(0);
    expect(stderr).to.include('p: Caught up.');
  });

  it('deletes nothing for a shorter keep, until that is accepted', async () => {
    const { js, catchUp, command } = await storedPlant();
    expect(await catchUp("windows: { keep: '30m' }")).to.include('p keeps its results for only 30 minutes');
    await eventually(async () => {
      const { state } = await js.streams.info('WINDOWS_p');
      return Date.now() - Date.parse(state.first_ts) > 1100;
    });

    const shorter = "windows: { keep: '1s' }";
    expect(await catchUp(shorter)).to.include('A keep of 1 second would delete what the job p stored before');
    const { code, stderr } = await command(['run', plantFile(shorter), '--check', '--duration', '1ms']).ended;
    expect(code, stderr).to.equal(2);
    expect(stderr).to.include('--accept-shorter-keep');
    expect(await stored(js, 'p')).to.have.length(1);

    const accepted = await command(['run', plantFile(shorter), '--no-follow', '--accept-shorter-keep']).ended;
    expect(accepted.code, accepted.stderr).to.equal(0);
    expect((await js.streams.info('WINDOWS_p')).config.max_age).to.equal(1e9);
  });

  it('has its derived tags tried by --check', async () => {
    const file =
      plantFile(`tags: [{ source: 'a', name: 'volts', scale: 2 }, { source: 'amps' }, { source: 'twice', unit: 'V' }],
      derive: {
        twice: { from: ['volts'], value: (volts) => volts * 2 },
        power: { from: ['twice', 'amps'], value: (volts, amps) => volts * amps },
        slip: { from: ['volts'], value: (volts) => volt },
      }`);
    const heard = new Map([['a', { tag: 'a', time: 5, received: 5, value: 3, good: true }]]);
    const report = checkReport(await loadPlant(file, { notes: { say() {} } }), heard);
    expect(report).to.include('Derived: 3\n  twice  12 V\n  power  unknown without amps\n  slip   bad\n');
    expect(report).to.include('volt is not defined');
  });
});
