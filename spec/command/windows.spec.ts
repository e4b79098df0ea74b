import { expect } from 'chai';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { json } from 'reactive-nats';
import { freePort } from 'reactive-nats/testing';
import { plantTags } from '../../demos/plant/index.js';
import { afterTest } from '../support/cleanup.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { interrupt, jsonLines, runWindowsDemo, scratchFile, watching } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const counts = ({ tags }) => Object.fromEntries(Object.entries(tags).map(([tag, { count }]) => [tag, count]));

describe('the windows program', () => {
  describe('with the simulated plant', () => {
    it('prints tables, reports each fault, and ends by itself', async () => {
      const { code, stdout, stderr } = await runWindowsDemo().ended;
      expect(code, stderr).to.equal(0);
      for (const { subject, unit } of plantTags)
        expect(stdout).to.match(new RegExp(`${subject} +${unit} +\\d+ .*[▁-█]`));
      expect(stdout)
        .to.match(/vibration .* silent/)
        .and.contain('partial');
      expect(stdout).to.match(/feed\.flow +m³\/h +\d+ +[34]\d\.\d+ +[34]\d\.\d+( +[\d.]+){3} +1 /);
      const corrections = stdout.split('\n\n').filter((table) => table.includes('corrected (revision'));
      expect(corrections.join()).to.match(/pump\.speed +rpm +\d+ /);
      expect(stderr).to.contain('published to plant.summary').and.contain('Left out in all: undecodable: 1.');
    });

    it('drains on Ctrl-C, which npm delivers twice', async () => {
      needsPosixSignals();
      const demo = runWindowsDemo('--json', '--window', '200ms', '--duration', '1h');
      await demo.shows('stdout', '\n');
      demo.child.kill('SIGINT');
      demo.child.kill('SIGINT');
      const { code, stdout } = await demo.ended;
      expect([code, jsonLines(stdout).at(-1).partial]).to.deep.equal([0, true]);
    });
  });

  it('gets a signal that is sent to npm start, and npm gives its exit code', async () => {
    needsPosixSignals();
    const npm = spawn('npm', ['start', '--silent', '--', '--json', '--window', '200ms', '--duration', '1m']);
    const ended = once(npm, 'close');
    afterTest(() => npm.kill());
    let stdout = '';
    await once(
      npm.stdout.on('data', (text) => (stdout += text)),
      'data',
    );
    npm.kill('SIGTERM');
    expect([await ended, jsonLines(stdout).at(-1).partial]).to.deep.equal([[0, null], true]);
    expect(await once(spawn('npm', ['start', '--silent', '--', '--windw']), 'close')).to.deep.equal([2, null]);
  });

  describe('watching a server', () => {
    const watch = (...flags) => watching('--json', ...flags);

    it('reads the named fields, and prints and publishes the partial window on Ctrl-C', async () => {
      const fields = ['--time', 'meta.ts', '--value', 'v', '--utc'];
      const { demo, nats } = await watch('--subjects', 'a.b,c.*', '--window', '1h', '--publish', 'c.sum', ...fields);
      const summaries = record(nats.observe('c.sum', { codec: json() }));
      nats.publish('a.b', { meta: { ts: START }, v: 1 });
      nats.publish('c.d', { meta: { ts: '2024-03-19 11:10:00' }, v: '2.5' });
      nats.publish('c.d', { v: 3 });
      nats.publish('c.d', 'not JSON');
      nats.publish('other', 1);
      await Promise.all([nats.flush(), summaries.count(1)]);
      const { windows, stderr } = await interrupt(demo);
      expect(windows.map(counts)).to.deep.equal([{ 'a.b': 1 }, { 'a.b': 0, 'c.d': 1 }]);
      expect(windows[1]).to.include({ partial: true, rejected: 1 });
      expect(stderr).to.contain('bad-time: 1, undecodable: 1');
      await summaries.count(2);
      expect(summaries.data()).to.deep.equal(windows);
    });

    it('takes bare numbers, and closes a window when they stop', async () => {
      const { demo, nats } = await watch('--subjects', 'n', '--window', '100ms', '--lateness', '0');
      for (const text of ['1.5', '+2', ' 004\n']) nats.publish('n', text);
      await nats.flush();
      await demo.shows('stdout', '"last":4');
      const { windows } = await interrupt(demo);
      expect(windows.reduce((sum, { tags }) => sum + tags.n.sum, 0)).to.equal(7.5);
    });

    it('prints the partial window on Ctrl-C when the server is gone', async () => {
      const { server, demo, nats } = await watch('--subjects', 'n', '--window', '1d');
      nats.publish('n', { timestamp: START, value: 1 });
      nats.publish('n', 'marker');
      await demo.shows('stderr', 'decoded');
      await server.kill();
      await demo.shows('stderr', 'The server is gone. Reconnecting');
      expect((await interrupt(demo)).windows.map(counts)).to.deep.equal([{ n: 1 }]);
    });

    it('names the address that refuses it', async () => {
      const address = `127.0.0.1:${await freePort()}`;
      const { code, stdout, stderr } = await runWindowsDemo('--server', address, '--subjects', 'a').ended;
      expect([code, stdout]).to.deep.equal([1, '']);
      expect(stderr).to.contain(address);
    });
  });

  describe('with a recording', () => {
    const longFile = (rows) => ['t,a,b', ...Array.from({ length: rows }, (_, row) => `${START - row},1,2`)].join('\n');
    const send = (content, ...flags) => runWindowsDemo('--csv', scratchFile(content), '--json', ...flags);

    it('keeps every name as it is, and sorts rows that lie in the future', async () => {
      const names = ['Flow rate', 'a.b', '*', '>', '温度 °C', '__proto__'];
      const row = (time) => `2999-01-01 ${time},1,2,3,4,5,6`;
      const { code, stdout } = await send(
        [`time,${names}`, row('00:05'), row('00:00'), row('00:05')].join('\n'),
        '--utc',
      ).ended;
      const expected = [1, 2].map((count) => names.map((name) => [name, count]));
      expect([code, jsonLines(stdout).map((window) => Object.entries(counts(window)))]).to.deep.equal([0, expected]);
    });

    it('reports what it leaves out, by line', async () => {
      const { code, stdout, stderr } = await send(`time,a\n${START},n/a\n${START},1\nTotal,1\n`).ended;
      expect([code, jsonLines(stdout)[0].rejected]).to.deep.equal([0, 1]);
      expect(stderr).to.contain('Line 2: "n/a" under a').and.contain('Line 4 is left out');
    });

    it('gives the same fields as ever if nothing says which readings are bad', async () => {
      const [window] = jsonLines((await send(`time,a\n${START},1\n${START + 15_000},5\n`).ended).stdout);
      const latest = { time: START + 15_000, value: 5 };
      const a = {
        count: 2,
        sum: 6,
        mean: 3,
        min: 1,
        max: 5,
        stddev: 2,
        first: 1,
        last: 5,
        latest,
        timeWeightedMean: 4,
      };
      expect(window).to.deep.equal({ start: START, end: START + 60_000, partial: true, rejected: 0, tags: { a } });
    });

    it('suggests --missing for a number that seems to stand for none', async () => {
      const content = `time,a,count\n${START},2,9998\n${START + 1},-999,9999\n`;
      const [without, withFlag] = await Promise.all([send(content).ended, send(content, '--missing=-999').ended]);
      expect(without.stderr).to.contain('--missing=-999.').and.not.contain('9999');
      expect(withFlag.stderr).not.to.contain('--missing');
      expect(jsonLines(withFlag.stdout)[0].tags.a).to.include({ count: 1, mean: 2, bad: 1 });
    });

    it('sends a long one, newest first, through a server that allows little backlog', async () => {
      const server = await testServer({ config: 'max_pending: 1MB' });
      const { code, stdout, stderr } = await send(longFile(100_000), '--server', server.url).ended;
      expect(code, stderr).to.equal(0);
      expect(jsonLines(stdout).map(({ tags }) => tags.b.count)).to.deep.equal([39_999, 60_000, 1]);
    });

    it('says so when Ctrl-C cuts it short', async () => {
      needsPosixSignals();
      const demo = send(longFile(100_000), '--window', '1ms');
      await demo.shows('stdout', '\n');
      demo.child.kill('SIGINT');
      const { code, stdout, stderr } = await demo.ended;
      expect([code, jsonLines(stdout).at(-1).partial]).to.deep.equal([130, true]);
      expect(stderr).to.contain('Stopped before the end');
    });

    it('fails when the server does not pass the readings on', async () => {
      const config = 'authorization { users: [{ user: u, password: p, permissions: { publish: { deny: ">" } } }] }';
      const { url } = await testServer({ config });
      const { code, stderr } = await send(longFile(2), '--server', url.replace('//', '//u:p@')).ended;
      expect(code).to.equal(1);
      expect(stderr).to.contain('4 readings did not come back');
    });
  });

  it('explains itself', async () => {
    const { code, stdout } = await runWindowsDemo('--help').ended;
    expect([code, stdout.includes('--date-order')]).to.deep.equal([0, true]);
  });

  const misuses = [
    ['--windw 5s', '--help'],
    ['--window 60', '60s'],
    ['--window 1d --hop 1ms', 'hop must be'],
    ['--subjects a..b', 'empty token'],
    ['--decimal comma', 'needs --csv'],
    ['--server 127.0.0.1:1', 'needs --subjects'],
    ['--zone Berlin', 'Europe/Berlin'],
    ['--window 2mo', '1mo'],
    ['--window 1mo --hop 1d', 'calendar'],
    ['--shifts 6am', '06:00'],
    ['--shifts 06:00 --window 1h', 'divides days'],
    ['--percentiles 101', '0 to 100'],
    ['--format modbus', 'sparkplug'],
    ['--format kepware --value v', 'rules of its own'],
    ['--csv no-such-file.csv', 'no such file'],
  ];
  for (const [flags, mend] of misuses) {
    it(`refuses ${flags}`, async () => {
      const { code, stdout, stderr } = await runWindowsDemo(...flags.split(' ')).ended;
      expect([code, stdout]).to.deep.equal([2, '']);
      expect(stderr)
        .to.contain(mend)
        .and.not.match(/^ +at /m);
    });
  }
});
