import { getMessage, streamInfo, type StreamInfo } from '../../jetstream/inner.js';
import { alarmsStream } from '../format/alarm-message.js';
import { parseHead } from '../format/commit-head.js';
import { HeldWindows, windowFrom } from '../format/held-windows.js';
import { LEASE_TIME, parseRecord, type JobRecord } from '../format/job-record.js';
import { cannotResume, idOf, prefixIn, statePrefix, windowsStream } from '../format/layout.js';
import { parseUnits, unitsSubject, type TagUnit } from '../format/tag-units.js';
import type { JobInfo, StoredWindow } from '../historian-types.js';
import type { Context } from '../steps.js';
import { readCommits } from './read-commits.js';
import { AT_END, readStretch } from './stored-messages.js';

/** What the streams show of one job, a step at a time, so that a fault in one step spares those before it. */
export async function* jobFacts(context: Context, state: StreamInfo): AsyncGenerator<Partial<JobInfo>, undefined> {
  const { api, name } = context;
  const prefix = statePrefix(name, idOf(name, state)!);
  const inState = (subject: string) =>
    getMessage<Uint8Array>(api, state.config.name, { last_by_subj: `${prefix}.${subject}` });
  const stored = await inState('record');
  if (!stored) throw cannotResume(name, `its record has been removed from ${state.config.name}`);
  const record = parseRecord(name, stored.data);
  const { shape, last } = record;
  const kind = record.kind as JobInfo['kind'];
  // The server reports its time from 2.10.
  const age = (state.ts ? Date.parse(state.ts) : Date.now()) - Date.parse(state.state.last_ts);
  yield { kind, source: String(shape.of ?? shape.stream), worker: age < LEASE_TIME ? record.worker : null };

  const tags = new Map<string, TagUnit>();
  for (let part = 0, parts = shape.tags || shape.derive ? 1 : 0; part < parts; part++) {
    const message = await inState(unitsSubject(part));
    const units = message && parseUnits(message.data);
    if (units && part === 0) parts = units.parts;
    for (const tag of units?.tags ?? []) tags.set(tag.name, tag);
  }
  const output = await streamInfo(api, kind === 'alarms' ? alarmsStream(name) : windowsStream(name));
  yield { tags: [...tags.values()], bytes: state.state.bytes + output.state.bytes };

  if (kind === 'alarms') {
    yield { newest: last && { start: last.newest, end: last.newest } };
  } else {
    const window = await newestWindow(context, output);
    for (const tag in window?.tags) if (!tags.has(tag)) tags.set(tag, { name: tag });
    if (window) yield { newest: { start: window.start, end: window.end }, tags: [...tags.values()] };
  }
  yield { pending: await pendingOf(context, record) };
}

async function newestWindow(context: Context, output: StreamInfo): Promise<StoredWindow | undefined> {
  const { api, name } = context;
  const last = await getMessage<Uint8Array>(api, output.config.name, {
    last_by_subj: `${prefixIn(name, output)}.head`,
  });
  if (!last) return undefined;
  const { newest } = parseHead(name, last.seq, last.data).head;
  const held = new HeldWindows();
  await readCommits(context, output, { from: newest, to: Infinity }, false, {
    commit: ({ versions }) => versions.forEach((version) => held.apply(version)),
  });
  const window = held.list.at(-1);
  return window && windowFrom(window);
}

async function pendingOf(context: Context, { shape, reached, last }: JobRecord): Promise<number> {
  const stream = shape.stream as string;
  const filter = shape.filter as string[] | undefined;
  // A record of format 1 says only how far the source had been read at its last window.
  const read = reached?.source ?? last?.source ?? 0;
  const { state } = await streamInfo(context.api, stream);
  const after = Math.max(0, Math.min(state.messages, state.last_seq - read));
  if (!after || !filter?.length) return after;

  // Only a consumer can count under a filter. Its first message says how many follow.
  let pending = 0;
  const first = Math.max(read + 1, state.first_seq);
  await readStretch(context, { stream, filter, first, last: first }, (message) => {
    if (message !== AT_END) pending = message.pending + 1;
    return false;
  });
  return pending;
}
