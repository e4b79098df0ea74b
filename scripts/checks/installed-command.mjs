// The command, as somebody who has installed the package runs it: a recording, a durable job, and its history.
import assert from 'node:assert';
import { execSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';

const START = Date.UTC(2024, 2, 19, 10);

/** The minute, count and mean of `temp` in each window that the command prints. */
function run(line, variables = {}) {
  const env = { ...process.env, NATS_CREDS: '', NATS_SERVER_BIN: 'there-is-none', ...variables };
  const output = execSync(`npx --no -- reactive-nats ${line} --json`, { env, encoding: 'utf8', stdio: 'pipe' });
  const windows = output
    .trim()
    .split('\n')
    .map((text) => JSON.parse(text));
  return windows.map(({ start, tags }) => `${(start - START) / 60_000}: ${tags.temp.count} of ${tags.temp.mean}`);
}

writeFileSync('recording.csv', 'time;temp\n2024-03-19 11:00:00;1,5\n2024-03-19 11:00:30;2,5\n2024-03-19 11:01:00;7\n');
assert.deepEqual(run('windows --csv recording.csv --zone Europe/Berlin'), ['0: 2 of 2', '1: 1 of 7']);

const server = await startServer({ jetstream: true });
const nats = await connect({ servers: server.url });
try {
  const js = jetstream(nats);
  await js.streams.add({ name: 'PLANT', subjects: ['temp'] });
  const variables = { NATS_URL: server.url };

  async function storeAndRun(...seconds) {
    for (const second of seconds) await js.publish('temp', { timestamp: START + second * 1000, value: second });
    return run('windows --stream PLANT --store minutes --no-follow', variables);
  }

  // The second minute spans the two runs.
  assert.deepEqual(await storeAndRun(0, 30, 70), ['0: 2 of 15']);
  assert.deepEqual(await storeAndRun(90, 130), ['1: 2 of 80']);
  assert.deepEqual(run('history minutes', variables), ['0: 2 of 15', '1: 2 of 80']);
} finally {
  await nats.close();
  await server.stop();
}
