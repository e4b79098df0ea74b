// Stores each window once. A worker starts from a checkpoint, so it cuts again the windows that its predecessor stored
// after that. It reads their heads first, and passes over them.
//
// The two runs cut the same windows, unless a limit has changed: reaching `maxSamples` makes corrections leave early.
// So a window is known by its start, its revision and how much of the source it has seen, and not by a count.
import { leaderView } from '../../jetstream/inner.js';
import { toUtf8 } from '../../protocol/utf8.js';
import type { JobRecord } from '../format/job-record.js';
import { cannotResume, FORMAT_VERSION } from '../format/layout.js';
import { parseHead, printBody, type WindowHead } from '../format/window-text.js';
import type { StoredWindow } from '../historian-types.js';
import { AT_END, readStretch } from '../read/stored-messages.js';
import { retried, type Context } from '../steps.js';
import { Appender } from './appender.js';
import { cut } from './checkpoints.js';
import type { JobStream } from './job-streams.js';

/** A body up to this size shares its head's message. Heads stay small, since readers search through them. */
const MAX_INLINE = 4096;
const HEAD_ROOM = 256;

export class WindowWriter {
  /** The head of the last window that any worker has stored. */
  last: WindowHead | null;
  /** Windows that start here or earlier are not stored again. */
  sealed = -Infinity;
  /** By `start`, the last heads that were stored since the checkpoint, until the source has been read past them. */
  readonly ahead = new Map<number, WindowHead>();
  readonly appender: Appender;
  /** Whether retention may have taken some of those. */
  hasExpired = false;

  constructor(appender: Appender, last: WindowHead | null) {
    this.appender = appender;
    this.last = last;
  }

  /** The revision under which to store a window that was cut at `source`, or null if it is stored already. */
  revisionFor({ start, revision }: StoredWindow, source: number): number | undefined | null {
    const { last } = this;
    if (start <= this.sealed) return null;
    if (!last || start > last.newest) return revision;
    if (revision === undefined) return null;
    const stored = this.ahead.get(start);
    if (!stored) return this.hasExpired && source < last.source ? null : revision;
    if (source < stored.source || (source === stored.source && revision <= stored.revision!)) return null;
    return Math.max(revision, stored.revision! + 1);
  }

  /** Gives the size of the body. No window that starts at `settled` or earlier will follow this one. */
  async store(window: StoredWindow, source: number, settled: number): Promise<number> {
    const { appender, last } = this;
    const { start, end, revision, rejected } = window;
    const text = printBody(window);
    const body = toUtf8(text);
    const isInline = body.length <= Math.min(MAX_INLINE, appender.partSize - HEAD_ROOM);
    const parts = isInline ? [] : [...cut(body, appender.partSize)];
    for (const part of parts) await appender.append('part', part);

    const final = Math.max(revision === undefined ? start : settled, last?.settled ?? -Infinity);
    const head: WindowHead = {
      format: FORMAT_VERSION,
      start,
      end,
      revision,
      rejected,
      source,
      newest: Math.max(start, last?.newest ?? -Infinity),
      settled: final === -Infinity ? null : final,
      parts: parts.length,
    };
    await appender.append('head', `${JSON.stringify(head)}\n${isInline ? text : ''}`);
    this.last = head;
    if (this.ahead.has(start)) this.ahead.set(start, head);
    return body.length;
  }
}

/** Shuts every earlier worker out of the stream of windows, and learns what they have stored since the checkpoint. */
export async function takeOverWindows(context: Context, stream: JobStream, record: JobRecord): Promise<WindowWriter> {
  const { api, name } = context;
  const { state } = await retried(context, (scope) => leaderView(api, stream.name, scope));
  const known = record.checkpoint?.stored ?? 0;
  if (state.last_seq < known) throw cannotResume(name, `its stream ${stream.name} was recreated, or has lost its end`);
  const writer = new WindowWriter(new Appender(context, stream, state.last_seq), record.last);
  await writer.appender.append('fence', '');

  writer.hasExpired = state.first_seq > known + 1;
  if (record.last) writer.ahead.set(record.last.start, record.last);
  if (state.last_seq === known) return writer;
  const stretch = { stream: stream.name, filter: `${stream.prefix}.head`, first: known + 1, last: state.last_seq };
  await readStretch(context, stretch, (message) => {
    if (message === AT_END) return false;
    writer.last = parseHead(name, message.seq, message.data).head;
    writer.ahead.set(writer.last.start, writer.last);
    return true;
  });
  return writer;
}
