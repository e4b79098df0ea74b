// `npm run demo -- plant [flags of run]`: `reactive-nats run plant.config.mjs` on a server of its own, with a simulated
// bottling line. The line's last day is in the stream already, so that there are shifts, batches and alarms to show.
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { runProgram } from '../../lib/command/program.js';
import { bottlingLine, STEP, type Moment } from './bottling-line.js';
import { FillerGateway, fillerSubject, pasteurizerMessages } from './gateways.js';

const DAY = 86_400_000;
const folder = fileURLToPath(new URL('.', import.meta.url));
const flags = process.argv.slice(2);

const server = await startServer({ jetstream: true });
const nats = await connect({ servers: server.url });
const js = jetstream(nats);
const filler = new FillerGateway();
const line = bottlingLine(Math.floor(Date.now() / STEP) * STEP - DAY);
const ended = new AbortController();

async function command(words: string, ...more: string[]): Promise<void> {
  if (process.exitCode) return;
  const args = [...words.split(' '), ...more];
  console.log(`\n$ reactive-nats ${args.join(' ')}`);
  process.exitCode = await runProgram([...args, '--server', server.url], { folder });
}

async function send(moment: Moment): Promise<void> {
  const messages = [...filler.messagesAt(moment), ...pasteurizerMessages(moment)];
  await Promise.all(messages.map(({ subject, data }) => js.publish(subject, data)));
}

/** Sends each moment at its time, and those of the past at once. It continues up to the time `last`. */
async function simulate(last: number): Promise<void> {
  for (let time = 0; time < last;) {
    const moment = line.next().value;
    time = moment.time;
    if (time > Date.now()) await delay(time - Date.now(), undefined, { signal: ended.signal });
    await send(moment);
  }
}

try {
  await js.streams.add({ name: 'PLANT', subjects: ['spBv1//0.>', 'gw2.>'], max_age: 7 * DAY * 1e6 });
  nats.observe(fillerSubject('NCMD')).subscribe(() => filler.rebirth());
  console.log(`A bottling line sends to ${server.url}. Its plant file and tag list are in ${folder}`);
  await simulate(Date.now() - STEP);
  simulate(Infinity).catch((error) => ended.signal.aborted || console.error(`The line has stopped: ${error}`));

  await command('run plant.config.mjs --no-follow');
  await command('history line1-shifts --zone Europe/Berlin --tags bottles,state,power');
  await command('history line1-batches --zone Europe/Berlin --tags bottles,temp --from 8h');
  await command('status');
  if (!flags.includes('--no-follow'))
    await command('run plant.config.mjs', ...(flags.length ? flags : ['--metrics', '0']));
} finally {
  ended.abort();
  await nats.close();
  await server.stop();
}
