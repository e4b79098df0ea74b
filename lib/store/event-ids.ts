// An event's id is `WRITER.NUMBER`. A writer is one run of one store, which numbers its events from 1. The id stands at
// the start of the event's `Nats-Msg-Id`, in a form that stores of every release look for.
import { MESSAGE_ID } from '../jetstream/inner.js';
import type { MessageHeaders } from '../protocol/headers.js';

/** Each expectation has a message id of its own, as some servers remember the id of a message that they refused. */
export function messageIdOf(id: string, expected: number): string {
  return `${id}.${expected}`;
}

/** The id of the event in a message, or the empty string if no store wrote it. */
export function eventIdOf(headers: MessageHeaders | undefined): string {
  return /^([^.]{1,500}\.\d+)\.\d+$/.exec(headers?.get(MESSAGE_ID) ?? '')?.[1] ?? '';
}

/** Every tab gives a retry the same id, which makes it one event however many of them retry. */
export function retryIdOf(id: string): string {
  return id.replace('.', 'r.');
}

/** The failed events that have led to `id`, if it is a retry: the last one first. */
export function retriedIdsOf(id: string): string[] {
  const retried = id.replace('r.', '.');
  return retried === id ? [] : [retried, ...retriedIdsOf(retried)];
}

export function partsOf(id: string): { writer: string; number: number } {
  const dot = id.indexOf('.');
  return { writer: id.slice(0, Math.max(dot, 0)), number: Number(id.slice(dot + 1)) };
}

/** The events of one writer from `first` to `last`. A set of events is a few of these, however many it has. */
export type Span = readonly [writer: string, first: number, last: number];

export function isSpanned(spans: readonly Span[], writer: string, first: number, last = first): boolean {
  return spans.some((span) => span[0] === writer && span[1] <= first && last <= span[2]);
}

/** The same events, in as few spans as can be. */
export function joinSpans(spans: readonly Span[]): Span[] {
  const joined: [string, number, number][] = [];
  const inOrder = [...spans].sort((a, b) => (a[0] === b[0] ? a[1] - b[1] : a[0] < b[0] ? -1 : 1));
  for (const [writer, first, last] of inOrder) {
    const before = joined.at(-1);
    if (before?.[0] === writer && first <= before[2] + 1) before[2] = Math.max(before[2], last);
    else joined.push([writer, first, last]);
  }
  return joined;
}

/** The events that both have. */
export function commonSpans(some: readonly Span[], others: readonly Span[]): Span[] {
  return some.flatMap(([writer, first, last]) =>
    others
      .filter((other) => other[0] === writer && other[1] <= last && first <= other[2])
      .map((other): Span => [writer, Math.max(first, other[1]), Math.min(last, other[2])]),
  );
}

export function spansWithout(spans: Span[], ids: readonly string[]): Span[] {
  return ids.map(partsOf).reduce((left, { writer, number }) => {
    const split = (span: Span): Span[] =>
      isSpanned([span], writer, number)
        ? [
            [writer, span[1], number - 1],
            [writer, number + 1, span[2]],
          ]
        : [span];
    return left.flatMap(split).filter(([, first, last]) => first <= last);
  }, spans);
}

/** Gathers ids into spans. */
export class Spans {
  readonly #spans: [string, number, number][] = [];
  readonly #lastOf = new Map<string, [string, number, number]>();

  add(id: string): void {
    const { writer, number } = partsOf(id);
    const last = this.#lastOf.get(writer);
    if (last?.[2] === number - 1) last[2] = number;
    else {
      this.#spans.push([writer, number, number]);
      this.#lastOf.set(writer, this.#spans.at(-1)!);
    }
  }

  list(): Span[] {
    return this.#spans.map((span) => [...span]);
  }
}
