import type { StreamInfo, StreamMessage } from '../../jetstream/inner.js';
import { damagedWindow } from '../format/commit-head.js';
import { BrokenCommit, CommitReader, type Commit, type Selection } from '../format/commit-reader.js';
import { prefixIn } from '../format/layout.js';
import { SHARD_COUNTS, shardOf, shardSubject } from '../format/shards.js';
import type { Context } from '../steps.js';
import { endsRange, findRange } from './find-range.js';
import { findWindows } from './find-windows.js';
import { AT_END, readStretch } from './stored-messages.js';

/** A filter for each shard of more tags than this would cost the server more than it saves. */
const MAX_FILTERED_TAGS = 256;

export interface CommitEvents {
  commit(commit: Commit): void;
  /** All that was stored when the read began has been handed over. It may come more than once. */
  caughtUp?(): void;
}

/** Reads the commits that may hold selected windows. With `follow`, it continues until no more of those can come. */
export async function readCommits(
  context: Context,
  info: StreamInfo,
  selection: Selection,
  follow: boolean,
  events: CommitEvents,
): Promise<void> {
  const { first, last } = await findRange(context, info, selection.from, selection.to);
  const filter = await filterFor(context, info, selection);
  const reader = new CommitReader(context.name, selection);

  function take(message: StreamMessage | typeof AT_END): boolean {
    const commit = message === AT_END ? undefined : reader.add(message);
    if (commit) events.commit(commit);
    const isOver = !!commit && endsRange(commit.head, selection.to);
    const hasAllStored = isOver || message === AT_END || message.seq >= last;
    if (hasAllStored) events.caughtUp?.();
    return follow ? !isOver : !hasAllStored;
  }

  let next = first;
  while (follow || next <= last) {
    try {
      return await readStretch(context, { stream: info.config.name, filter, first: next, last, follow }, take);
    } catch (error) {
      if (!(error instanceof BrokenCommit)) throw error;
      // The oldest commit loses its first parts to retention before it loses its head.
      const { state } = await findWindows(context);
      if (state.first_seq <= error.first) throw damagedWindow(context.name, error.head, error.cause);
      next = error.head + 1;
    }
  }
  events.caughtUp?.();
}

/** The subjects that the selected tags need, or undefined for all. Several filters need nats-server 2.10. */
async function filterFor({ api, name }: Context, info: StreamInfo, { tags }: Selection): Promise<string[] | undefined> {
  if (typeof tags !== 'object' || tags.size > MAX_FILTERED_TAGS) return undefined;
  // From that version on, the stream's server reports its time.
  if (!info.ts || !(await api.isAtLeast(10))) return undefined;
  const shards = SHARD_COUNTS.flatMap((count) => [...tags].map((tag) => shardSubject(count, shardOf(tag, count))));
  return ['head', 'part', ...shards].map((subject) => `${prefixIn(name, info)}.${subject}`);
}
