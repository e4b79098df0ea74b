/** Where the windows lie. They are numbered in order. One that ends where it starts is skipped. */
export interface WindowGrid {
  start(index: number): number;
  end(index: number): number;
  /** The first window that ends after `time`. */
  firstAfter(time: number): number;
  /** The first start or end of a window after `time`. Times with the same answer lie in the same windows. */
  edgeAfter(time: number): number;
}

/** Windows of one size, numbered by the `k` of `start = offset + k * hop`. */
export function regularGrid(size: number, hop: number, offset: number): WindowGrid {
  const origin = offset % hop;
  const wholeHops = Math.floor(size / hop);
  const rest = size - wholeHops * hop;

  const start = (index: number) => origin + index * hop;
  // Counted from a later start, so that windows of a fractional size meet without a rounding error.
  const end = (index: number) => start(index + wholeHops) + rest;
  const firstAfter = (time: number) => stepAfter(time, rest) - wholeHops;
  const edgeAfter = (time: number) => Math.min(start(stepAfter(time, 0)), end(firstAfter(time)));

  function stepAfter(time: number, shift: number): number {
    const index = Math.floor((time - shift - origin) / hop);
    // The division may round across an edge, either way.
    if (start(index) + shift > time) return index;
    return start(index + 1) + shift > time ? index + 1 : index + 2;
  }

  return { start, end, firstAfter, edgeAfter };
}
