import { expect } from 'chai';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { readRecording } from '../../lib/command/csv/recording.js';
import { Notes } from '../../lib/command/notes.js';
import { runNode } from '../demos/program.js';
import { built } from '../support/built.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';

/** Runs the package's command. */
export const runCommand = (args, variables = {}) => runNode([built('lib/command/main.ts'), ...args], variables);

/** Runs the program of `npm start`: the command `windows`, with a simulated plant to fall back on. */
export const runWindowsDemo = (...flags) => runNode([built('demos/windows/main.ts'), ...flags]);

/** The output of a run of the command, which must give the exit code 0. */
export async function succeeds(args, variables = {}) {
  const { code, stdout, stderr } = await runCommand(args, variables).ended;
  expect(code, stderr).to.equal(0);
  return { stdout, stderr, windows: stdout.startsWith('{') ? jsonLines(stdout) : [] };
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** The windows program, once it watches a server of its own, and a client on that server. */
export async function watching(...flags) {
  const server = await testServer();
  const demo = runWindowsDemo('--server', server.url, ...flags);
  await demo.shows('stderr', 'Watching');
  return { server, demo, nats: await connected(server) };
}

/** Ends the program with Ctrl-C, which must give the exit code 0. `windows` is for a run with --json. */
export async function interrupt(demo, signal = 'SIGINT') {
  needsPosixSignals();
  demo.child.kill(signal);
  const { code, stdout, stderr } = await demo.ended;
  expect(code, stderr).to.equal(0);
  return { stdout, stderr, windows: stdout.startsWith('{') ? jsonLines(stdout) : [] };
}

/** A file that lasts for one test. */
export function scratchFile(content) {
  const folder = mkdtempSync(join(tmpdir(), 'recording-'));
  afterTest(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'data.csv'), content);
  return join(folder, 'data.csv');
}

/** The readings in each row of a recording, as the program reads it with these flags. */
export async function rowsOf(content, flags = '--utc') {
  const file = scratchFile(content);
  const { options } = parseCommandLine(['windows', '--csv', file, ...flags.split(' ').filter(Boolean)]);
  const recording = await readRecording(file, options, new Notes(), new AbortController().signal);
  return [...recording.readings()];
}

/** The data of each chart in a page of --html. */
export const chartsIn = (html) => [...html.matchAll(/class="tag">(.*)<\/script>/g)].map(([, json]) => JSON.parse(json));
