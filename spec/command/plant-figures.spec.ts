import { expect } from 'chai';
import { json } from 'reactive-nats';
import { record } from '../support/record.js';
import { needsPosixSignals } from '../support/signals.js';
import { interrupt, jsonLines, runWindowsDemo, scratchFile, watching } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const MINUTE = 60_000;
const HOUR = 3_600_000;

const times = (count, each) => Array.from({ length: count }, (_, index) => each(index));
const lastRevisions = (windows) => [...new Map(windows.map((window) => [window.start, window])).values()];
const total = (windows, tag) => lastRevisions(windows).reduce((sum, { tags }) => sum + (tags[tag]?.count ?? 0), 0);

/** Publishes `[subject, payload]` pairs to the watching program, and ends it. */
async function watch(flags, messages) {
  const { demo, nats } = await watching('--subjects', '>', ...flags.split(' '));
  for (const [subject, payload] of messages) nats.publish(subject, payload);
  await nats.flush();
  return interrupt(demo);
}

async function play(rows, flags) {
  const { code, stdout, stderr } = await runWindowsDemo('--csv', scratchFile(rows.join('\n')), ...flags.split(' '))
    .ended;
  expect(code, stderr).to.equal(0);
  return { stdout, stderr, windows: flags.includes('--json') ? jsonLines(stdout) : [] };
}

describe('the windows program in a plant', () => {
  describe('reading devices', () => {
    const litmus = [80, 0, 82].map((value, second) => [
      'devicehub.alias.oven.heat',
      { deviceName: 'oven', tagName: 'heat', success: value > 0, timestamp: START + second * 1000, value },
    ]);
    const telegraf = ['north', 'south'].map((name, at) => [
      'agent',
      { name: 'hall', tags: { name }, fields: { temp: 20 + at }, timestamp: START / 1000 },
    ]);

    it('takes a failed read as bad, without any flag', async () => {
      const { windows, stderr } = await watch('--json', litmus);
      expect(windows[0].tags['devicehub.alias.oven.heat']).to.include({ mean: 81, count: 2, bad: 1 });
      expect(stderr).not.to.contain('--format');
    });

    const formats = {
      litmus: [litmus, { 'oven.heat': 81 }],
      telegraf: [telegraf, { 'hall.north.temp': 20, 'hall.south.temp': 21 }],
      kepware: [[['k', { values: [{ id: 'C.Rpm', v: 9, q: true, t: START }] }]], { 'C.Rpm': 9 }],
      influx: [[['i', `tank level=3,mode="fill" ${START}000000`]], { 'tank.level': 3, 'tank.mode': null }],
      senml: [[['s', [{ n: 'door', t: START / 1000, v: 1 }]]], { door: 1 }],
      opcua: [[['o', { PublisherId: 'p', Messages: [{ DataSetWriterId: 1, Payload: { T: 5 } }] }]], { 'p.1.T': 5 }],
      fields: [[['f', { power: 2, energy: { total: 7 } }]], { 'f.power': 2, 'f.energy.total': 7 }],
    };
    const meansOf = ({ tags }) => Object.fromEntries(Object.entries(tags).map(([tag, { mean }]) => [tag, mean]));
    for (const [format, [messages, means]] of Object.entries(formats)) {
      it(`reads --format ${format}`, async () => {
        const { windows, stderr } = await watch(`--json --format ${format}`, messages);
        expect(meansOf(windows[0])).to.deep.equal(means);
        expect(stderr).not.to.contain('--format');
      });
    }

    it('names the flag of each format that it hears', async () => {
      const messages = Object.entries(formats).map(([format, [[[, payload]]]]) => [format, payload]);
      const { stderr } = await watch('--json', [...messages, ['spBv1//0.g.NDATA.e', new Uint8Array([8, 1])]]);
      for (const format of [...Object.keys(formats), 'sparkplug']) expect(stderr).to.contain(`--format ${format} `);
    });

    it("keeps a message in which Python's NaN stands", async () => {
      const payloads = ['"value": 3', '"value": 5, "other": NaN', '"value": NaN'];
      const { windows } = await watch(
        '--json',
        payloads.map((fields) => ['py', `{"timestamp": ${START}, ${fields}}`]),
      );
      expect(windows[0].tags.py).to.include({ mean: 4, count: 2, bad: 1 });
    });

    for (const format of ['', ' --format fields']) {
      it(`reads the tag, the quality and local times from fields${format}`, async () => {
        const reading = (q, value) => ['in', { id: 'pump', q, value, timestamp: '2024-03-19 11:00:00' }];
        const messages = [
          reading('Good', 4),
          reading(192, 6),
          reading('Uncertain', 9),
          reading(24, 9),
          reading(true, -1),
        ];
        const { windows } = await watch(
          `--json --tag id --good q --zone Europe/Berlin --missing -1${format}`,
          messages,
        );
        expect(windows[0].start).to.equal(START);
        expect(windows[0].tags.pump).to.include({ mean: 5, bad: 3 });
      });
    }

    it('says what to check when it has heard nothing', async () => {
      const { demo, nats } = await watching('--subjects', 'devicehub.alias.*');
      nats.publish(...litmus[0]);
      await nats.flush();
      expect((await interrupt(demo)).stderr)
        .to.contain('Received nothing')
        .and.contain('devicehub.alias.>');
    });
  });

  describe('with late readings', () => {
    const reading = (subject, timestamp) => [subject, { timestamp, value: 1 }];

    it('counts every reading of a healthy device beside one whose clock is 5 minutes fast', async () => {
      const now = Date.now();
      const messages = times(30, () => [reading('fast', now + 5 * MINUTE), reading('healthy', now)]).flat();
      expect(total((await watch('--json', messages)).windows, 'healthy')).to.equal(30);
    });

    it('counts the hour that a returning gateway has buffered', async () => {
      const live = times(361, (step) => reading('live', START + step * 10_000));
      const buffered = times(360, (step) => reading('gateway', START + step * 10_000));
      const { windows } = await watch('--json --revise 2h', [...live, ...buffered]);
      expect(total(windows, 'gateway')).to.equal(360);
      expect(windows.length).to.be.below(130);
    });

    it('counts a device whose clock is 90 s slow', async () => {
      const pair = (time) => [reading('right', time), reading('slow', time - 90_000)];
      const { windows } = await watch(
        '--json --revise 10m',
        times(600, (second) => pair(START + second * 1000)).flat(),
      );
      expect(total(windows, 'slow')).to.equal(600);
    });

    /** Sends a reading, waits until silence has closed its window, and sends the rest of that window as a batch. */
    async function batchAfterSilence(flags) {
      const { demo, nats } = await watching(
        '--subjects',
        'a',
        '--window',
        '1s',
        '--lateness',
        '0',
        '--publish',
        'sum',
        ...flags,
      );
      const published = record(nats.observe('sum', { codec: json() }));
      nats.publish(...reading('a', START));
      await published.count(1);
      for (const message of times(3, (step) => reading('a', START + step + 1))) nats.publish(...message);
      await nats.flush();
      const result = await interrupt(demo);
      await nats.flush();
      return { ...result, published: published.data() };
    }

    it('corrects the table for a batch, and publishes each window once', async () => {
      const { stdout, stderr, published } = await batchAfterSilence([]);
      expect(stdout).to.match(/10:00:01 UTC, corrected \(revision 1\)\n.*coverage.*\n +a +4 .* 100%/);
      expect(stderr).not.to.contain('Left out');
      expect(published).to.have.length(1);
      expect(published[0]).not.to.have.property('revision');
    });

    it('gives each window once with --json, and names the flag for what is late', async () => {
      const { windows, stderr } = await batchAfterSilence(['--json']);
      expect(windows.filter(({ start }) => start === START)).to.have.length(1);
      expect(stderr).to.contain('late: 3').and.contain('--revise');
    });

    it('prints and publishes corrections with --json --revise', async () => {
      const { windows, published } = await batchAfterSilence(['--json', '--revise', '1m']);
      expect(windows.map(({ revision, tags }) => [revision, tags.a.count])).to.deep.equal([
        [0, 1],
        [1, 4],
      ]);
      expect(published).to.deep.equal(windows);
    });

    it('waits with --json for a device that sends batches, and gives each window once', async () => {
      const { demo, nats } = await watching('--subjects', 'a', '--window', '1s', '--json');
      for (let batch = 0; batch < 2; batch++) {
        // The pause is the input: it is longer than the usual lateness.
        if (batch) await new Promise((resolve) => setTimeout(resolve, 5000));
        for (let age = 9000; age > 4000; age -= 1000) nats.publish(...reading('a', Date.now() - age));
        await nats.flush();
      }
      const { windows, stderr } = await interrupt(demo);
      expect(total(windows, 'a')).to.equal(10);
      expect(new Set(windows.map(({ start }) => start)).size).to.equal(windows.length);
      expect(stderr).to.contain('windows wait for them');
    });

    it('makes nothing late while the process is suspended', async () => {
      needsPosixSignals();
      const { demo, nats } = await watching('--subjects', 'a', '--window', '200ms', '--lateness', '500ms', '--json');
      let sent = 0;
      const send = async (count) => {
        for (const end = sent + count; sent < end; sent++) {
          nats.publish(...reading('a', START + sent * 50));
          await new Promise((resolve) => setTimeout(resolve, 50));
        }
        await nats.flush();
      };
      await send(5);
      demo.child.kill('SIGSTOP');
      await send(50).finally(() => demo.child.kill('SIGCONT'));
      expect(total((await interrupt(demo)).windows, 'a')).to.equal(55);
    });
  });

  describe('by the calendar, with further figures', () => {
    const hourly = (from, hours) => ['time,a', ...times(hours, (hour) => `${Date.parse(from) + hour * HOUR},1`)];
    const spring = hourly('2024-03-30T00:00+01:00', 71);

    it("says so if --utc overrules the offset in a column's name", async () => {
      const { stderr } = await play(['Time GMT+01:00,a', '2024-03-19 11:00:00,1'], '--json --utc');
      expect(stderr).to.contain('--utc overrules the offset');
    });

    it('has days of 24, 23 and 24 hours over the spring change', async () => {
      const { windows } = await play(spring, '--json --window 1d --zone Europe/Berlin');
      expect(windows.map(({ tags }) => tags.a.count)).to.deep.equal([24, 23, 24]);
    });

    it('has a short night shift then, and shows it in local time', async () => {
      const { stdout } = await play(spring, '--shifts 06:00,14:00,22:00 --zone Europe/Berlin');
      expect(stdout).to.match(
        /03-30 22:00:00 to 2024-03-31 06:00:00 Europe\/Berlin \(\+01:00 to \+02:00\)\n.*\n +a +7 /,
      );
    });

    for (const [window, counts] of Object.entries({ '1w': [48, 23], '1mo': [49, 22], '1y': [71] })) {
      it(`has windows of ${window}`, async () => {
        const from = window === '1w' ? '2024-03-30T00:00Z' : '2024-03-29T23:00Z';
        const { windows } = await play(hourly(from, 71), `--json --window ${window}`);
        expect(windows.map(({ tags }) => tags.a.count)).to.deep.equal(counts);
      });
    }

    it('knows a motor that was seen once for one minute of its shift', async () => {
      const rows = ['time,motor,other', '2024-03-19 06:00,running,1', '2024-03-19 14:00,,1'];
      const { windows } = await play(rows, '--json --utc --shifts 06:00,14:00,22:00 --max-hold 1m --states motor');
      expect(windows[0].tags.motor).to.deep.include({ coverage: 1 / 480, timeInState: { running: MINUTE } });
    });

    const wrapping = ['time,press.parts', ...[65_000, 65_500, 700].map((count, at) => `${START + at},${count}`)];

    it('adds up a counter that wraps', async () => {
      const { windows } = await play(wrapping, '--json --counters press.*:65536 --percentiles 50,100');
      expect(windows[0].tags['press.parts']).to.include({ increase: 1236, p50: 65_000, p100: 65_500 });
    });

    it('tells of a counter that seems to wrap, and of a pattern that matches no tag', async () => {
      const { stdout, stderr } = await play(wrapping, '--counters press.parts --states pump');
      expect(stdout).to.match(/increase.*\n.* 1200 /);
      expect(stderr).to.contain('--counters "press.parts:65536"').and.contain('--states "pump" matched no tag');
    });
  });
});
