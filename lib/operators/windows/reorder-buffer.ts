/** How many places a sample is moved on arrival. One that belongs further back leaves the job to a sort. */
const NEAR = 16;
const LEAST_BATCH = 8;

/**
 * One tag's samples that `lateness` may still reorder. They leave in batches, each when the buffer has doubled,
 * which spreads the cost of sorting and moving the rest.
 */
export class ReorderBuffer {
  /** A time, then its value, and so on. The array keeps its room between batches. */
  #pairs: number[] = [];
  #used = 0;
  #sorted = true;
  #fullAt = 2 * LEAST_BATCH;

  get isEmpty(): boolean {
    return !this.#used;
  }

  /** Valid after `take`. */
  get earliest(): number {
    return this.#used ? this.#pairs[0] : Infinity;
  }

  /** Returns whether a batch is due. */
  add(time: number, value: number): boolean {
    const pairs = this.#pairs;
    let at = this.#used;
    if (at === pairs.length) pairs.push(time, value);
    if (at > 2 * NEAR && time < pairs[at - 2 * NEAR]) this.#sorted = false;
    for (; this.#sorted && at > 0 && time < pairs[at - 2]; at -= 2) {
      pairs[at] = pairs[at - 2];
      pairs[at + 1] = pairs[at - 1];
    }
    pairs[at] = time;
    pairs[at + 1] = value;
    return (this.#used += 2) >= this.#fullAt;
  }

  /** Hands over the samples up to `time`, in order, and returns how many they were. */
  take(time: number, taker: { count(time: number, value: number): void }): number {
    if (!this.#sorted) this.#sort();
    const pairs = this.#pairs;
    const used = this.#used;
    let taken = 0;
    for (; taken < used && pairs[taken] <= time; taken += 2) taker.count(pairs[taken], pairs[taken + 1]);
    if (taken) for (let at = taken; at < used; at++) pairs[at - taken] = pairs[at];
    this.#used = used - taken;
    this.#fullAt = 2 * Math.max(LEAST_BATCH, this.#used);
    // The room that a burst took is given back.
    if (pairs.length > 4 * this.#fullAt) pairs.length = this.#fullAt;
    return taken / 2;
  }

  #sort(): void {
    const unsorted = this.#pairs.slice(0, this.#used);
    const order: number[] = [];
    for (let at = 0; at < unsorted.length; at += 2) order.push(at);
    order.sort((a, b) => (unsorted[a] < unsorted[b] ? -1 : unsorted[a] > unsorted[b] ? 1 : 0));
    order.forEach((from, place) => {
      this.#pairs[2 * place] = unsorted[from];
      this.#pairs[2 * place + 1] = unsorted[from + 1];
    });
    this.#sorted = true;
  }
}
