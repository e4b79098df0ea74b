// Remembers where the latest writers of a stream last wrote. That is how a saved state tells, without the server, that
// it lacks an event which was sent and never acknowledged: its writer has written nothing since it was sent.

/** What a saved state has of this. */
export interface SavedWriters {
  /** A writer that is not listed has written nothing after this sequence. */
  from: number;
  /** Each writer with its last sequence, oldest first. */
  last: [string, number][];
}

export const MAX_WRITERS = 200;

export class RecentWriters {
  #from: number;
  readonly #last: Map<string, number>;

  constructor({ from, last }: SavedWriters = { from: 0, last: [] }) {
    this.#from = from;
    this.#last = new Map(last);
  }

  get saved(): SavedWriters {
    return { from: this.#from, last: [...this.#last] };
  }

  note(writer: string, seq: number): void {
    this.#last.delete(writer);
    this.#last.set(writer, seq);
    if (this.#last.size <= MAX_WRITERS) return;
    const [[oldest, last]] = this.#last;
    this.#last.delete(oldest);
    this.#from = last;
  }

  /** A sequence after which `writer` has written nothing. */
  lastBy(writer: string): number {
    return this.#last.get(writer) ?? this.#from;
  }
}
