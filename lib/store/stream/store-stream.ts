// All that a store needs of its stream. `jetstream-stream.ts` has it from a server, and `testing/memory-stream.ts`
// from a list. `onBothStreams` in the specs holds both to the same behaviour.
import type { Observable, Subscription } from 'rxjs';
import type { Api, Appended, Marked, ReadOptions } from '../../jetstream/inner.js';
import type { MessageHeaders } from '../../protocol/headers.js';

export interface StoreStream {
  /** Reads each message once and in order, through outages, from `resume` or else the start, until `life` closes. */
  follow(resume: Marked | undefined, life: Subscription, listener: StreamListener): StreamPosition;
  /** Reads from sequence `from` to the end that the stream has once it is reached. Without `subject`, only headers. */
  search(from: number, subject?: string): Observable<RawEvent>;
  /** One try at a conditional write. It rejects if the stream will never take the event. `tries` counts from 1. */
  append(write: Write, tries: number, scope: Subscription): Promise<Appended>;
}

export interface RawEvent {
  readonly subject: string;
  readonly data: Uint8Array;
  readonly time: Date;
  readonly headers: MessageHeaders | undefined;
  readonly seq: number;
  /** How many more messages the read has before it. */
  readonly pending: number;
}

/** What a call throws goes to `error`. */
export interface StreamListener {
  message(message: RawEvent): void;
  /** All is read that the stream had when this link's read began. `end` was its last sequence then. */
  caughtUp(end: number): void;
  /** There is nothing to read. The position may have moved past other subjects. */
  idle(): void;
  /** The read is cut off, and recovers by itself. */
  interrupted(): void;
  /** Nothing is called after it. */
  error(error: unknown): void;
}

export interface StreamPosition {
  /** The first sequence that has not been handed over or passed. */
  readonly next: number;
  /** Where a later read resumes. It has a meaning from the first `message` or `caughtUp` on. */
  position(): Marked;
}

export interface Write {
  readonly subject: string;
  readonly payload: Uint8Array;
  /** Its `Nats-Msg-Id`. */
  readonly id: string;
  /** The sequence at which the subject must end, or 0 if it must have no message. */
  readonly expected: number;
}

export interface StreamOptions extends Pick<ReadOptions, 'filter' | 'heartbeat'> {
  acceptTrimmed: boolean;
}

export type OpenStream = (api: Api, name: string, options: StreamOptions) => StoreStream;

/** The connections whose streams are not a server's, with the means to open those. */
export const standInStreams = /* @__PURE__ */ new WeakMap<object, OpenStream>();
