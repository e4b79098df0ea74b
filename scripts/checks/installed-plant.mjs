// The demo's plant file, as somebody who has installed the package runs it, over a day with a clock change.
import assert from 'node:assert';
import { exec } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';

const day = JSON.parse(readFileSync('day.json', 'utf8'));
const server = await startServer({ jetstream: true });
const nats = await connect({ servers: server.url });

/** The lines of JSON that the command prints. */
async function run(line) {
  const env = { ...process.env, NATS_URL: server.url, NATS_CREDS: '', DATABASE_URL: '' };
  const { stdout } = await promisify(exec)(`npx --no -- reactive-nats ${line}`, { env });
  return stdout.split('\n').flatMap((text) => (text ? [JSON.parse(text)] : []));
}

const bottlesIn = (windows) => windows.map(({ start, end, label, tags }) => [start, end, label, tags.bottles.increase]);

try {
  // The first run creates the stream.
  await run('run plant.config.mjs --no-follow');
  const js = jetstream(nats);
  for (const [subject, data] of day.messages) await js.publish(subject, Buffer.from(data, 'base64'));
  await run('run plant.config.mjs --no-follow');

  const shifts = await run(`history line1-shifts --json --from ${day.shifts[0].start}`);
  assert.deepEqual(bottlesIn(shifts), bottlesIn(day.shifts));
  assert.deepEqual(bottlesIn(await run('history line1-batches --json')), bottlesIn(day.batches));
  assert.equal((await js.streams.info('ALARMS_line1-alarms')).state.messages, day.alarms.length);
  const [jobs] = await run('status --json');
  assert.equal(jobs.map(({ name }) => name).join(), 'line1,line1-alarms,line1-batches,line1-hours,line1-shifts');
} finally {
  await nats.close();
  await server.stop();
}
