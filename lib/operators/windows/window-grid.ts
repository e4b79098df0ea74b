/** Where the windows lie. They are numbered in order. One that ends where it starts is passed over. */
export interface WindowGrid {
  start(index: number): number;
  end(index: number): number;
  /** The first window that ends after `time`. */
  firstAfter(time: number): number;
  /** The first start or end of a window after `time`. Times with the same answer lie in the same windows. */
  edgeAfter(time: number): number;
}

/** Windows of one size, numbered by the `k` of `start = offset + k * hop`. */
export class RegularGrid implements WindowGrid {
  readonly #hop: number;
  readonly #offset: number;
  readonly #wholeHops: number;
  readonly #rest: number;

  constructor(size: number, hop: number, offset: number) {
    this.#hop = hop;
    this.#offset = offset % hop;
    this.#wholeHops = Math.floor(size / hop);
    this.#rest = size - this.#wholeHops * hop;
  }

  start(index: number): number {
    return this.#offset + index * this.#hop;
  }

  /** Counted from a later start, so that windows of a fractional size meet without a rounding error. */
  end(index: number): number {
    return this.start(index + this.#wholeHops) + this.#rest;
  }

  firstAfter(time: number): number {
    return this.#stepAfter(time, this.#rest) - this.#wholeHops;
  }

  edgeAfter(time: number): number {
    const start = this.start(this.#stepAfter(time, 0));
    return this.#rest ? Math.min(start, this.end(this.firstAfter(time))) : start;
  }

  #stepAfter(time: number, shift: number): number {
    const index = Math.floor((time - shift - this.#offset) / this.#hop);
    // The division may round across an edge, either way.
    if (this.start(index) + shift > time) return index;
    return this.start(index + 1) + shift > time ? index + 1 : index + 2;
  }
}
