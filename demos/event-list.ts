// A list whose state is folded from events. A second program, run after the server has restarted too,
// resumes from the saved emission of the first and reads only what is new.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { connect, json } from 'reactive-nats';
import { foldEvents, jetstream, type Folded } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { firstValueFrom } from 'rxjs';

type ListEvent = { type: 'add' | 'done'; item: string };

/** Stores the events, prints the list, and saves it for the next run. */
async function runList(servers: string, file: string, events: ListEvent[]): Promise<void> {
  const nats = await connect({ servers });
  const js = jetstream(nats);
  await js.streams.add({ name: 'CHORES', subjects: ['chores'] });
  for (const event of events) await js.publish('chores', event);

  let read = 0;
  const list$ = foldEvents(js, 'CHORES', {
    codec: json<ListEvent>(),
    initial: [] as string[],
    reduce(items, { data }) {
      read++;
      return data.type === 'add' ? [...items, data.item] : items.filter((item) => item !== data.item);
    },
    resume: existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as Folded<string[]>) : undefined,
  });
  const list = await firstValueFrom(list$);
  writeFileSync(file, JSON.stringify(list));
  console.log(`Read ${read} of ${list.seq} events. To do: ${list.state.join(', ')}`);
  await nats.drain();
}

async function show(): Promise<void> {
  const server = await startServer({ jetstream: true });
  const folder = mkdtempSync(join(tmpdir(), 'event-list-'));
  const run = (...events: ListEvent[]) => {
    const program = [fileURLToPath(import.meta.url), server.url, join(folder, 'list.json'), JSON.stringify(events)];
    execFileSync(process.execPath, ['--import', 'tsx', ...program], { stdio: 'inherit' });
  };
  try {
    run(
      { type: 'add', item: 'grease pump' },
      { type: 'add', item: 'check valve' },
      { type: 'add', item: 'order seals' },
    );
    console.log('Killing the server, and starting it and the program again.');
    await server.kill();
    await server.restart();
    run({ type: 'done', item: 'check valve' });
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}

const [servers, file, events] = process.argv.slice(2);
await (events ? runList(servers, file, JSON.parse(events) as ListEvent[]) : show());
