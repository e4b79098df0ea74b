import { getMessage, type StreamInfo } from '../../jetstream/inner.js';
import { parseHead, type Frontier } from '../format/commit-head.js';
import { prefixIn } from '../format/layout.js';
import { retried, type Context } from '../steps.js';

/** The stretch of the stream that holds every window with `from <= start < to`, found by halving. */
export async function findRange(
  context: Context,
  info: StreamInfo,
  from: number,
  to: number,
): Promise<{ first: number; last: number }> {
  const { api, name } = context;
  const { config, state } = info;
  const heads = `${prefixIn(name, info)}.head`;

  /** Where the heads that pass `test` begin: just after the last that fails it, and at the first that passes. */
  async function search(low: number, test: (head: Frontier) => boolean): Promise<{ after: number; at: number }> {
    let at = state.last_seq;
    let high = state.last_seq;
    while (low <= high) {
      const seq = Math.floor((low + high) / 2);
      const found = await retried(context, () =>
        getMessage<Uint8Array>(api, config.name, { next_by_subj: heads, seq }),
      );
      if (found && found.seq <= high && !test(parseHead(name, found.seq, found.data).head)) {
        low = found.seq + 1;
      } else {
        if (found && found.seq <= high) at = found.seq;
        high = seq - 1;
      }
    }
    return { after: low, at };
  }

  const oldest = Math.max(1, state.first_seq);
  const first = from === -Infinity ? oldest : (await search(oldest, (head) => head.newest >= from)).after;
  const last = to === Infinity ? state.last_seq : (await search(first, (head) => endsRange(head, to))).at;
  return { first, last };
}

/** Whether no window that starts before `to` can follow this head. */
export function endsRange({ settled }: Frontier, to: number): boolean {
  return settled !== null && settled >= to;
}
