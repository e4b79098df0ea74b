import { tap, type Observable } from 'rxjs';
import { iterate } from '../../operators/buffers/iterate.js';

/** What a loop holds at most: one pull, which is also at most 8 MiB, or one larger message. */
export const LOOP_BATCH = 256;

/** Is handed the function that pulls, and returns the one that says how many messages may come. */
export type Pace = (pull: () => void) => () => number;

/** Makes a read an async iterable too. A loop reads with a `pace`, by which it pulls only when it has used up the last pull. */
export function withLoop<T>(read: (pace?: Pace) => Observable<T>): Observable<T> & AsyncIterable<T> {
  function loop(): AsyncIterableIterator<T> {
    let pull: (() => void) | undefined;
    // Messages that arrived, less those that the loop has asked for.
    let held = 0;
    function pace(resume: () => void): () => number {
      pull = resume;
      return () => (held > 0 ? 0 : LOOP_BATCH);
    }
    const messages = iterate(read(pace).pipe(tap(() => held++)), { maxMessages: Infinity, maxBytes: Infinity });
    return {
      next() {
        if (!--held) pull?.();
        return messages.next();
      },
      return: () => messages.return(),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  return Object.assign(read(), { [Symbol.asyncIterator]: loop });
}
