import { expect } from 'chai';
import { range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { scratchFile, succeeds } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const IDS = ['0012', '012', '24E101', '26E350', '202603020000000017', '202603020000000018'];
const eachFor = (ms) => Object.fromEntries(IDS.map((id) => [id, ms]));

describe("the command with gateways' payloads", function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  /** Reads `[subject, payload]` pairs from a stream. `@` in the flags is its name, which the tags are given without. */
  async function read(messages, flags) {
    const { js, name } = await testStream(server);
    for (const [subject, payload] of messages) await js.publish(`${name}.${subject}`, payload);
    const args = [
      '--stream',
      name,
      '--no-follow',
      '--json',
      '--window',
      '1y',
      ...flags.replaceAll('@', name).split(' '),
    ];
    const { windows, stderr } = await succeeds(['windows', '--server', server.url, ...args.filter(Boolean)]);
    const tags = Object.entries(windows[0]?.tags ?? {}).map(([tag, entry]) => [tag.replace(`${name}.`, ''), entry]);
    return { tags: Object.fromEntries(tags), stderr: stderr.replaceAll(name, '@') };
  }

  for (const format of ['', '--format fields']) {
    const bare = ['relay on', 'temp 20', 'temp unavailable', 'relay off', 'temp 22'].map((line) => line.split(' '));

    it(`takes bare text for a state or for no value ${format}`, async () => {
      const { tags, stderr } = await read(bare, `${format} --states @.relay --missing unavailable`);
      expect(tags.relay.timeInState).to.have.property('on');
      expect(tags.temp).to.include({ mean: 21, bad: 1 });
      expect(stderr).not.to.contain('Left out');
    });

    it(`names those flags for bare text that it does not expect ${format}`, async () => {
      const { stderr } = await read([...bare, ['cut', '{"value":']], format);
      expect(stderr).to.contain('--states "@.relay"').and.contain('--missing "unavailable"');
      expect(stderr).to.contain('undecodable: 4').and.not.contain('--states "@.cut"');
    });

    it(`keeps batch ids as they were sent ${format}`, async () => {
      const messages = [...IDS, 'end'].map((value, at) => ['batch', { value, timestamp: START + at * 1000 }]);
      const { tags } = await read(messages, `${format} --states @.batch`);
      expect(tags.batch.timeInState).to.include(eachFor(1000));
      expect(tags.batch.bad).to.equal(0);
    });
  }

  it('keeps the batch ids of a recording, and takes 1.0 for the state 1', async () => {
    const rows = [...IDS, '1.0', '1', 'end'].map((id, at) => `${START + at * 1000},${id}`);
    const file = scratchFile(['time,batch', ...rows].join('\n'));
    for (const more of [[], ['--server', server.url]]) {
      const { windows } = await succeeds(['windows', '--csv', file, '--json', '--states', 'batch', ...more]);
      expect(windows[0].tags.batch.timeInState).to.include({ ...eachFor(1000), 1: 2000 });
    }
  });

  it('takes from the text in JSON only states and missing values', async () => {
    const messages = [
      ['a', { mode: 'run', speed: 5, model: 'X', timestamp: START }],
      ['a', { mode: 'stop', speed: 'offline', model: 'X', timestamp: START + 1000 }],
    ];
    const { tags } = await read(messages, '--format fields --states *.mode --missing offline');
    expect(tags).to.have.keys('a.mode', 'a.speed');
    expect([tags['a.mode'].timeInState.run, tags['a.speed'].bad]).to.deep.equal([1000, 1]);
  });

  const records = [101, 102].map((id) => ({ id, val: id / 2, qc: id === 101 ? 3 : 0, ts: START }));
  for (const [each, payload] of Object.entries({ vals: { vals: records }, '.': records })) {
    it(`names --each ${each} for a list of records, and then reads them`, async () => {
      const { stderr } = await read([['plc', payload]], '--format fields');
      expect(stderr).to.contain(`--each "${each}"`).and.not.contain('Left out');
      const flags = `--format fields --each ${each} --tag id --value val --time ts --good qc=3`;
      const { tags } = await read([['plc', payload]], flags);
      expect([tags[101].mean, tags[102].bad]).to.deep.equal([50.5, 1]);
    });
  }

  it('takes the quality of line protocol from --good', async () => {
    const lines = ['level=4,ok=true', 'level=9,ok=false'].map((fields) => ['i', `tank ${fields}`]);
    const { tags } = await read(lines, '--format influx --good ok');
    expect(tags).to.have.keys('tank.level');
    expect(tags['tank.level']).to.include({ mean: 4, bad: 1 });
  });

  describe('of two kinds', () => {
    const both = [
      ['one', 'filler speed=600'],
      ['two', { level: 3 }],
    ];

    it('says that the last --format counts, and how to read both', async () => {
      const { tags, stderr } = await read(both, '--format influx --format fields');
      expect(tags).to.have.keys('two.level');
      expect(stderr).to.contain('--format is given more than once').and.contain('--format "@.one=influx"');
    });

    for (const flags of ['--format fields --format @.one=influx', '--format @.one=influx,@.two=fields']) {
      it(`reads both with ${flags}`, async () => {
        const { tags, stderr } = await read(both, flags);
        expect(tags).to.have.keys('filler.speed', 'two.level');
        expect(stderr).not.to.contain('--format');
      });
    }
  });

  it('counts a repeated reading once with --drop-repeats', async () => {
    const messages = [1, 1, 2].map((value) => ['a', { value, timestamp: START }]);
    expect((await read(messages, '')).tags.a.count).to.equal(3);
    expect((await read(messages, '--drop-repeats')).tags.a.count).to.equal(2);
  });

  describe('of a counter', () => {
    const meter = (values) => values.map((value, at) => ['kwh', { value, timestamp: START + at * 1000 }]);

    it('takes a fall of under 1% for jitter, without a note', async () => {
      const { tags, stderr } = await read(meter([5000.1, 5000.3, 5000.2, 5000.4]), '--counters *');
      expect(tags.kwh.increase).to.be.closeTo(0.3, 1e-9);
      expect(stderr).not.to.contain('reset');
    });

    it('notes the first resets, and the count of all', async () => {
      const { tags, stderr } = await read(meter(range(8).flatMap(() => [100, 3])), '--counters *');
      expect(tags.kwh.increase).to.equal(8 * 3 + 7 * 97);
      expect(stderr).to.contain('"@.kwh" fell from 100 to 3 at 2024-03-19T10:00:01.000Z, which counts as a reset');
      expect(stderr.match(/fell from/g)).to.have.length(5);
      expect(stderr).to.contain('In all: resets: 8.').and.not.contain('Left out');
    });
  });
});
