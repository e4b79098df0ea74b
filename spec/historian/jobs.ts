import { nuid } from 'nuid';
import { filter, from, Subject } from 'rxjs';
import { json } from 'reactive-nats';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { aggregateWindows } from 'reactive-nats/operators';
import { readings } from 'reactive-nats/readings';
import { eventually, record } from '../support/record.js';
import { all, behindProxy, testStream } from '../support/streams.js';

const decoder = new TextDecoder();

/** A message is a JSON list of `[tag, time, value]`. A null value is a bad reading. */
export const rows = {
  name: 'rows',
  read: ({ data }, { received }) =>
    JSON.parse(decoder.decode(data)).map(([tag, time, value]) => ({
      tag,
      time,
      value: value === '-0' ? -0 : value,
      good: value !== null,
      received,
    })),
};

/** The whole windows that `aggregateWindows` gives for these messages, revision for revision. */
export function cutFrom(messages, { format, windows }) {
  return all(
    from(messages).pipe(
      readings(format, { onError() {} }),
      aggregateWindows({ onReject() {}, ...windows }),
      filter((window) => !window.partial),
    ),
  );
}

/** The same over all of a job's source. */
export function undisturbed(js, options) {
  return cutFrom(js.replay(options.stream, { filter: options.filter, follow: false }), options);
}

export function samplesIn({ tags }) {
  return Object.values(tags).reduce((sum, { count, bad }) => sum + count + bad, 0);
}

export function lastRevisions(windows) {
  return [...new Map(windows.map((window) => [window.start, window])).values()].sort((a, b) => a.start - b.start);
}

/** Adds the streams of a saved example, with each message at its sequence. */
export async function restoreStreams(js, streams, changes = {}) {
  for (const { config, messages } of streams) {
    await js.streams.add({ ...config, ...changes });
    let last = 0;
    // The sequences in between were those of messages that later ones replaced.
    for (const { seq, subject, text, headers } of messages) {
      while (last < seq) last = (await js.publish(subject, text, { headers })).seq;
    }
  }
}

/** A new source stream, and a job on it that has not run yet. */
export async function testJob(server, base, config = {}, recordJob = recordWindows) {
  const { nats, js, name: stream, fill } = await testStream(server, config);
  const name = nuid.next();
  const warnings = [];
  const options = { stream, format: rows, onWarning: (message) => warnings.push(message), ...base };

  /** Subscribes a worker. `reaches` resolves when it has worked through the sequence `seq`. */
  function start(changes = {}, through = js) {
    const progress$ = new Subject();
    const progress = record(progress$);
    const onProgress = (each) => progress$.next(each);
    const worker = record(recordJob(through, name, { onProgress, ...options, ...changes }));
    const orFailure = (promise) => Promise.race([promise, worker.until(() => false)]);
    return Object.assign(worker, {
      progress,
      reaches: (seq) => orFailure(progress.find((each) => each.state === 'live' && each.seq >= seq)),
      standsBy: () => orFailure(progress.until((seen) => seen.at(-1)?.state === 'standby')),
    });
  }

  /** Runs a worker up to the stream's end, and gives what it stored. */
  async function run(changes = {}, through = js) {
    const worker = start(changes, through);
    await worker.reaches((await js.streams.info(stream)).state.last_seq);
    worker.unsubscribe();
    return worker.values;
  }

  const stateStream = `WINDOWSTATE_${name}`;
  const stored = () => js.streams.getMessage(stateStream, { last_by_subj: '$WIN.*.*.state.record' }, { codec: json() });

  /** Resolves once the checkpoint is past all windows that are stored. */
  async function checkpointed() {
    const { state } = await js.streams.info(`WINDOWS_${name}`);
    await eventually(async () => (await stored()).data.checkpoint?.stored >= state.last_seq);
  }

  return {
    nats,
    storedRecord: stored,
    checkpointed,
    /** The messages of one kind in the stream of windows. */
    async messages(kind) {
      const messages = await all(js.replay(`WINDOWS_${name}`, { follow: false }));
      return messages.filter(({ subject }) => subject.split('.')[4] === kind);
    },
    js,
    name,
    stream,
    options,
    warnings,
    fill,
    start,
    run,
    windowsStream: `WINDOWS_${name}`,
    stateStream,
    read: (range = {}) => all(readWindows(js, name, { follow: false, ...range })),
    expected: () => undisturbed(js, options),
  };
}

/** Counts the bytes that a server sends to a client while `use` runs. */
export async function downloadOf(server, use) {
  const { proxy, js } = await behindProxy(server, { debug: false });
  let bytes = 0;
  proxy.toClient = (chunk) => {
    bytes += chunk.length;
    return chunk;
  };
  return { result: await use(js), bytes };
}

/** One message for each second from `first` to before `end`, with a reading of each tag. */
export function seconds(first, end, tags = ['a', 'b']) {
  return Array.from({ length: end - first }, (_, at) =>
    tags.map((tag, index) => [tag, (first + at) * 1000, ((first + at) * 7 + index) % 23]),
  );
}
