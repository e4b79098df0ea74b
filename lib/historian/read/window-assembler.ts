import type { StreamMessage } from '../../jetstream/inner.js';
import { damagedWindow, parseHead, parseWindow, type WindowHead } from '../format/window-text.js';
import type { StoredWindow } from '../historian-types.js';
import { textOf } from './stored-messages.js';

export interface Selection {
  readonly from: number;
  readonly to: number;
  readonly tags: ReadonlySet<string> | undefined;
}

/** The window in the messages from `first` to `head` is not whole. Only the stream can tell whether retention is why. */
export class PartsMissing extends Error {
  constructor(
    readonly first: number,
    readonly head: number,
  ) {
    super('Some of its parts are missing');
  }
}

/**
 * Puts windows together from their messages. Among the stored ones, it holds each until no revision can follow, so it
 * holds at most the windows of one `reviseFor`, as the job itself does.
 */
export class WindowAssembler {
  readonly #name: string;
  readonly #selection: Selection;
  readonly #sink: { next(window: StoredWindow): void };
  /** The parts since the last message of another kind. Those of a worker that died have no head, and are let go. */
  #parts: StreamMessage[] = [];
  /** The last revision of each window that may have another, in order of `start`. */
  #held: StoredWindow[] | undefined = [];

  constructor(name: string, selection: Selection, sink: { next(window: StoredWindow): void }) {
    this.#name = name;
    this.#selection = selection;
    this.#sink = sink;
  }

  /** Returns the message's head, if it is one. Throws {@link PartsMissing}, or `DECODE`. */
  add(message: StreamMessage): WindowHead | undefined {
    const { subject, seq, data } = message;
    if (subject.endsWith('.part')) {
      this.#parts.push(message);
      return undefined;
    }
    const before = this.#parts;
    this.#parts = [];
    if (!subject.endsWith('.head')) return undefined;

    const { head, body } = parseHead(this.#name, seq, data);
    const parts = before.filter((part) => part.seq >= seq - head.parts).map((part) => part.data);
    const { from, to } = this.#selection;
    if (head.start >= from && head.start < to) {
      if (parts.length < head.parts) throw new PartsMissing(seq - head.parts, seq);
      this.#take(this.#parse(seq, head, [...parts, body]));
    }
    this.#release(head.settled ?? -Infinity);
    return head;
  }

  /** Emits what is held, and from now on each window as it comes. */
  stopHolding(): void {
    this.#release(Infinity);
    this.#held = undefined;
  }

  #parse(seq: number, head: WindowHead, body: Uint8Array[]): StoredWindow {
    try {
      return parseWindow(head, textOf(body), this.#selection.tags);
    } catch (cause) {
      throw damagedWindow(this.#name, seq, cause);
    }
  }

  #take(window: StoredWindow): void {
    const held = this.#held;
    if (!held) return this.#sink.next(window);
    let place = held.length;
    while (place > 0 && held[place - 1].start >= window.start) place--;
    held.splice(place, held[place]?.start === window.start ? 1 : 0, window);
  }

  #release(settled: number): void {
    while (this.#held?.length && this.#held[0].start <= settled) this.#sink.next(this.#held.shift()!);
  }
}
