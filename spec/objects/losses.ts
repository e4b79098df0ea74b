/** Text by which a proxy knows what is passing. */
export const CHUNK = 'Nats-Expected-Last-Subject';
export const RECORD = 'Nats-Rollup';
export const ACK = '"seq":';

/** Loses the write in `direction` that has the `count`th `mark`, and calls `then`. Resolves with what was lost. */
export function lose(proxy, direction, mark, count, then = () => {}) {
  return new Promise((resolve) => {
    proxy[direction] = (passing) => {
      if (count <= 0) return passing;
      count -= passing.toString('latin1').split(mark).length - 1;
      if (count > 0) return passing;
      then();
      resolve(Buffer.from(passing));
      return '';
    };
  });
}
