import { nuid } from 'nuid';
import type { MessageHeaders } from '../../protocol/headers.js';

export interface LoggedMessage {
  readonly subject: string;
  readonly payload: Uint8Array;
  readonly headers: MessageHeaders | undefined;
  readonly time: number;
  readonly seq: number;
}

/** The messages of a stream in memory. It keeps them all, and removes no duplicates. */
export class MemoryLog {
  readonly messages: LoggedMessage[] = [];
  /** Stands in a mark where a server's has a time, and so distinguishes this stream from another of its name. */
  readonly stamp = nuid
    .next()
    .replace(/\D/g, (letter) => String(letter.charCodeAt(0) % 10))
    .slice(-20);
  readonly listeners = new Set<() => void>();

  readonly #last = new Map<string, number>();

  lastOn(subject: string): number {
    return this.#last.get(subject) ?? 0;
  }

  add(subject: string, payload: Uint8Array, headers?: MessageHeaders): number {
    const seq = this.messages.length + 1;
    this.messages.push({ subject, payload, headers, time: Date.now(), seq });
    this.#last.set(subject, seq);
    for (const listener of [...this.listeners]) listener();
    return seq;
  }
}
