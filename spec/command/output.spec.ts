import { expect } from 'chai';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { OutputFile } from '../../lib/command/output-file.js';
import { built } from '../support/built.js';
import { afterTest } from '../support/cleanup.js';
import { range, rejection } from '../support/record.js';
import { needsPosixSignals } from '../support/signals.js';
import { interrupt, jsonLines, runCommand, scratchFile, succeeds, watching } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const tags = range(200).map((index) => `tag${index}`);
/** Two rows, with as many empty windows between them as `--percentiles` makes the command print. */
const gapOf = (minutes) =>
  scratchFile([`time,${tags}`, ...[0, minutes].map((at) => `${START + at * 60_000},${tags.map(() => 1)}`)].join('\n'));

describe("the command's output", function () {
  this.timeout(120_000);

  it('ends with the code 1 if a file takes only part of the last window', () => {
    needsPosixSignals();
    const command = [process.execPath, built('lib/command/main.ts'), 'windows', '--csv', gapOf(0), '--json'];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 8; "$@" > "$0"', scratchFile(''), ...command]);
    expect(status).to.equal(1);
    expect(String(stderr)).to.contain('The output cannot be written');
  });

  it('waits for a slow reader, also among the windows of one gap', async () => {
    const args = ['windows', '--csv', gapOf(500), '--json', '--percentiles', '50'];
    const child = spawn(process.execPath, [built('lib/command/main.ts'), ...args]);
    afterTest(() => child.kill('SIGKILL'));
    let text = '';
    const readAtLastNote = new Promise((resolve) => {
      child.stderr.on('data', (note) => /501 windows/.test(note) && resolve(text.length));
    });
    for await (const chunk of child.stdout) {
      text += chunk;
      await new Promise((resolve) => setTimeout(resolve, 2));
    }
    expect(jsonLines(text)).to.have.length(501);
    // Only what the pipe itself holds may be unread when the command sums up.
    expect(await readAtLastNote).to.be.above(text.length * 0.8);
  });

  it('ends with the code 0 when its reader has had enough', async () => {
    const run = runCommand(['windows', '--csv', gapOf(5000), '--json', '--percentiles', '50']);
    await once(run.child.stdout, 'data');
    run.child.stdout.destroy();
    const { code, stderr } = await run.ended;
    expect([code, stderr]).to.deep.equal([0, '']);
  });

  describe("with a device's text", () => {
    const name = 'a\nError: forged\r\x1b[2J\u0085\u2028\u202e\u2066\x7fz';
    const shown = String.raw`a\nError: forged\r\u001b[2J\u0085\u2028\u202e\u2066\u007fz`;
    const UNSAFE = /(?!\n)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/u;

    async function watch(...flags) {
      const { demo, nats } = await watching('--subjects', 'k', '--format', 'kepware', '--states', '*', ...flags);
      const entry = (t) => ({ id: name, v: name, q: true, t });
      nats.publish('k', { values: [entry(START), entry(START + 1000), entry(Date.now() + 3_600_000)] });
      await nats.flush();
      return interrupt(demo);
    }

    it('keeps it within its cell of the table, and within its note', async () => {
      const { stdout, stderr } = await watch();
      expect(stdout.split('\n')[2].split(shown)).to.have.length(3);
      expect(stderr).to.contain(`Rejected ${shown} on k.`);
      expect(stdout + stderr).not.to.match(UNSAFE);
    });

    it('keeps it whole in JSON, on one line for every reader', async () => {
      const { stdout, windows } = await watch('--json');
      expect(windows[0].tags[name].timeInState).to.have.key(name);
      expect(stdout).not.to.match(UNSAFE);
    });

    it('isolates a name that runs from right to left, and keeps the columns in line', async () => {
      const { stdout } = await succeeds(['windows', '--csv', scratchFile(`time,abc,לחץ\n${START},1,1`)]);
      const [latin, hebrew] = stdout.split('\n').slice(2);
      expect(hebrew).to.equal(latin.replace('abc', '\u2068לחץ\u2069'));
    });
  });

  it('leaves the earlier file, and no other, if a new one cannot be finished', async () => {
    const path = scratchFile('earlier');
    function* failing() {
      yield 'new';
      throw new Error('no room');
    }
    expect((await rejection(new OutputFile('--csv', path, '').save(failing()))).message).to.contain('no room');
    expect([readFileSync(path, 'utf8'), readdirSync(dirname(path))]).to.deep.equal(['earlier', ['data.csv']]);
  });
});
