// `--stream`: windows of stored readings, which `--store` stores too.
import { lastValueFrom, takeUntil, tap, type Observable } from 'rxjs';
import { jetstream, type JetStream } from '../../jetstream/index.js';
import type { NatsClient } from '../../node.js';
import { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';
import type { Options } from '../arguments.js';
import { clientOptions, drainIfConnected, withClient } from '../connection.js';
import { liveWindows, USUAL } from '../live/watch.js';
import type { Notes } from '../notes.js';
import { Output } from '../output.js';
import { publishWindows } from '../publishing.js';
import type { Run } from '../run.js';
import { whenStopped } from '../stopping.js';
import { describeSize, type Window } from '../windows.js';
import { ensureSource } from './add-source.js';
import { catchUpNotes } from './catch-up.js';
import { storeWindows } from './job.js';
import { Stopwatch } from './stopwatch.js';
import { untakenSubjects } from './untaken-subjects.js';

/** Makes sure that the stream is there, and says so if it has nothing to read. One that exists is never changed. */
async function findStream(js: JetStream, name: string, options: Options, notes: Notes): Promise<void> {
  const { subjects = [] } = options;
  const { info, isNew } = await ensureSource(js, name, options);
  if (isNew) return notes.say(`Created the stream ${name} on ${subjects.join(', ')}.`);
  const { config, state } = info;
  if (!state.messages) notes.say(`The stream ${name} is empty.`);
  const untaken = untakenSubjects(config, subjects);
  if (untaken.length) {
    const fault = `The stream ${name} does not keep what is published on ${untaken.join(', ')}`;
    notes.say(`${fault}: it takes only ${config.subjects?.join(', ')}. Check --subjects, or add them to the stream.`);
  }
}

/** The windows of a replay. At `end`, the open ones leave as partial ones. */
function replayWindows(
  { nats, js, end }: { nats: NatsClient; js: JetStream; end: Observable<unknown> },
  stream: string,
  options: Options,
  notes: Notes,
): Observable<Window> {
  const { subjects, follow } = options;
  const showCatchUp = catchUpNotes(notes);
  const stopwatch = new Stopwatch();
  let heard = false;
  let isLive = false;
  // While the replay is behind, the births that it needs may be among the messages to come.
  const rebirths = options.rebirth ? new RebirthRequests(nats, { allowed: () => isLive }) : undefined;
  nats.status$.subscribe(({ state }) => state !== 'connected' && stopwatch.stop());

  return js.replay(stream, { filter: subjects, follow }).pipe(
    takeUntil(end),
    tap({
      next({ pending }) {
        heard = true;
        isLive = !pending;
        showCatchUp(pending);
        if (pending) stopwatch.stop();
        else stopwatch.start();
      },
      complete() {
        if (!heard && subjects) notes.say(`Read nothing on ${subjects.join(', ')} from ${stream}. Check --subjects.`);
      },
    }),
    liveWindows(options, notes, { ...USUAL, expectsBatches: true, scheduler: stopwatch, rebirths }),
  );
}

export async function runStream(stream: string, options: Options, { notes, stop, folder }: Run): Promise<void> {
  const { store, follow, publish, domain } = options;
  const output = new Output(options, notes);

  await withClient({ ...clientOptions(options, process.env, folder), name: 'windows' }, notes, async (nats) => {
    const js = jetstream(nats, { domain });
    const publishing = publishWindows(nats, publish, { notes, publishesCorrections: !!options.revise });
    const end = whenStopped(stop, options.duration);
    const windows$ = store
      ? storeWindows({ js, end }, stream, options, notes)
      : replayWindows({ nats, js, end }, stream, options, notes);
    await findStream(js, stream, options, notes);

    const stored = store ? `, stored as ${store}` : '';
    notes.say(`Reading ${stream} in ${describeSize(options, USUAL.size)}${stored}.${follow ? ' Ctrl-C stops.' : ''}`);
    const printed$ = windows$.pipe(tap((window) => output.add(window)));
    await lastValueFrom(printed$.pipe(publishing), { defaultValue: undefined });
    await drainIfConnected(nats);
  });
  if (!follow) stop.throwIfAborted();
  output.finish();
}
