import { isDeepStrictEqual } from 'node:util';
import type { JetStream } from 'reactive-nats/jetstream';
import { EPOCH, feed, unevenReadings } from './feed.js';
import { PARTITIONS, WINDOW } from './layout.js';
import { startWorker, windowsUntil } from './workers.js';

const TAGS = 100;

/** Two workers share the partitions, and one is killed. A third does them all undisturbed, to compare with. */
export async function showCrash(js: JetStream, servers: string): Promise<boolean> {
  const [lower, upper] = [PARTITIONS.slice(0, 4), PARTITIONS.slice(4)];
  const [victim, ...others] = await Promise.all([
    startWorker(servers, 'shared', lower),
    startWorker(servers, 'shared', upper),
    startWorker(servers, 'alone', PARTITIONS),
  ]);
  const play = (first: number, end: number) => feed(js, (second) => unevenReadings(TAGS, second), first, end);
  console.log(
    `${TAGS} tags in ${PARTITIONS.length} partitions, on two workers. Windows of a minute, in simulated time.`,
  );

  await play(0, 150);
  await windowsUntil(js, 'shared', lower, EPOCH + 2 * WINDOW);
  await victim.kill();
  console.log(`2:30  The worker of partitions ${lower.join(', ')} is killed, halfway through a window.`);
  await play(150, 260);
  others.push(await startWorker(servers, 'shared', lower));
  console.log('4:20  It starts again, from the last windows that it stored.');
  await play(260, 370);

  const finished = (output: string) => windowsUntil(js, output, PARTITIONS, EPOCH + 6 * WINDOW);
  const [shared, alone] = [await finished('shared'), await finished('alone')];
  await Promise.all(others.map((worker) => worker.kill()));
  const same = isDeepStrictEqual(shared, alone);
  console.log(`6:10  The two workers stored ${shared.length} windows, and the undisturbed one ${alone.length}.`);
  console.log(same ? 'They are the same in every figure.' : 'They differ.');
  return same;
}
