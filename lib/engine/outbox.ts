import { NatsError } from '../errors/nats-error.js';
import { publishOverhead, writePublish, writtenFrames } from '../protocol/encoder.js';
import type { SubjectRule } from '../protocol/subjects.js';
import { NO_BYTES, toUtf8 } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import type { NatsEvent } from './events.js';
import type { PongWaiter, Session } from './session.js';
import type { Settings } from './settings.js';
import { LINK_HIGH_WATER } from './transport.js';
import { WriteBuffers } from './write-buffers.js';

type DropReason = Extract<NatsEvent, { type: 'publish-dropped' }>['reason'];

/** Whole frames that leave in one write, and then a PING if something waits for one. */
interface Batch {
  bytes: Uint8Array;
  /** When its frames were written. Kept only under `maxAge`. */
  readonly time: number;
  waiters?: PongWaiter[];
}

/**
 * Everything that goes out, in order. Frames are encoded straight into a buffer, which leaves in one write
 * at the end of the turn. What a link has not taken stays here, and so survives the link.
 */
export class Outbox {
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #dropped: (reason: DropReason, count: number, subject: string) => void;
  readonly #batches = new Set<Batch>();
  readonly #buffers = new WriteBuffers();
  #newest: Batch | undefined;
  #batchedBytes = 0;
  #buffer = NO_BYTES;
  #filled = 0;
  #bufferTime = 0;
  #session: Session | undefined;
  /** What the link held when it was last asked. */
  #inLink = 0;
  #paused = false;
  #scheduled = false;
  #cancelExpiry: Cancel | undefined;

  constructor(settings: Settings, clock: Clock, dropped: (reason: DropReason, count: number, subject: string) => void) {
    this.#settings = settings;
    this.#clock = clock;
    this.#dropped = dropped;
  }

  /** Bytes that have not left, those in the link included. */
  get bytes(): number {
    return this.#batchedBytes + this.#filled + this.#askLink();
  }

  publish(
    subject: string,
    rule: SubjectRule,
    reply: string | undefined,
    headers: Uint8Array,
    payload: Uint8Array,
  ): void {
    this.#reserve(publishOverhead(subject, reply) + headers.length + payload.length);
    const end = writePublish(this.#buffer, this.#filled, subject, rule, reply, headers, payload);
    const { maxBytes } = this.#settings;
    if (this.#batchedBytes + end + this.#inLink > maxBytes && this.bytes + end - this.#filled > maxBytes) {
      const mend = 'Await flush() now and then, or raise outbox.maxBytes';
      throw new NatsError('OUTBOX_FULL', `The outbox is at its limit of ${maxBytes} bytes. ${mend}.`);
    }
    this.#filled = end;
  }

  /** Runs `publish`. If its message has to wait, it gets a batch of its own, and the result takes it out again. */
  withdrawable(publish: () => void): Cancel | undefined {
    const waits = !this.#session || this.#paused || this.#batches.size > 0 || this.#inLink >= LINK_HIGH_WATER;
    if (waits) this.#seal();
    publish();
    const batch = waits ? this.#seal() : undefined;
    return batch && (() => this.#withdraw(batch));
  }

  /** Queues a SUB or UNSUB. It is for the current link only. */
  control(line: string): void {
    const bytes = toUtf8(line);
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }

  /** Calls `waiter` when the server has read everything before. */
  ping(waiter: PongWaiter): void {
    this.#seal();
    const batch = this.#newest && this.#batches.has(this.#newest) ? this.#newest : this.#add(NO_BYTES);
    (batch.waiters ??= []).push(waiter);
    this.#schedule();
  }

  /** Starts to write to a new link. */
  attach(session: Session): void {
    this.#session = session;
    this.#paused = false;
    this.#schedule();
  }

  /** A message over the server's `max_payload` would cut the link. */
  dropOver(maxPayload: number): void {
    this.#sift('too-large', (size) => size > maxPayload);
  }

  /** Writes no more to the link, which is about to be given up. */
  pause(): void {
    this.#paused = true;
  }

  /** Stops writing, and keeps only the publishes. Returns those who waited for a PONG. */
  detach(): PongWaiter[] {
    this.#session = undefined;
    this.#askLink();
    this.#seal();
    const waiters = [...this.#batches].flatMap((batch) => batch.waiters?.splice(0) ?? []);
    this.#sift('closed', () => false);
    return waiters;
  }

  /** Reports what is left as dropped, and lets go of it. */
  discard(): void {
    this.#cancelExpiry?.();
    this.#sift('closed', () => true);
    this.#buffer = NO_BYTES;
  }

  /** Hands the link as much as it takes. */
  send(): void {
    this.#expire();
    this.#write();
    // While nothing can leave, the buffer fills on: a batch for each turn would weigh more than its bytes.
    if (this.#session && !this.#batches.size && this.#seal()) this.#write();
  }

  #withdraw(batch: Batch): void {
    if (this.#batches.has(batch)) this.#replace(batch, NO_BYTES);
  }

  #write(): void {
    for (const batch of this.#batches) {
      const session = this.#session;
      if (!session || this.#paused || this.#askLink() >= LINK_HIGH_WATER) break;
      const { bytes, waiters } = batch;
      this.#batches.delete(batch);
      this.#batchedBytes -= bytes.length;
      if (bytes.length) session.write(bytes);
      this.#buffers.lend(bytes);
      if (waiters?.length) session.ping((error) => waiters.forEach((waiter) => waiter(error)));
    }
    this.#askLink();
    if (!this.#batches.size) this.#newest = undefined;
  }

  #askLink(): number {
    this.#inLink = this.#session?.buffered ?? 0;
    if (!this.#inLink) this.#buffers.reclaim(!this.#session);
    return this.#inLink;
  }

  #reserve(size: number): void {
    const ageing = this.#settings.maxAge < Infinity;
    if (ageing) {
      const now = this.#clock.wall();
      if (now !== this.#bufferTime) this.#seal();
      this.#bufferTime = now;
    }
    if (this.#filled + size > this.#buffer.length) {
      this.#seal();
      // A long run of publishes starts to leave before its turn ends. Expiry calls user code, so it must wait.
      if (!ageing) this.#write();
      if (size > this.#buffer.length) this.#buffer = this.#buffers.take(size);
    }
    if (!this.#scheduled) this.#schedule();
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    this.#clock.soon(() => {
      this.#scheduled = false;
      this.send();
    });
  }

  /** Turns the buffer into a batch: a full one is given away, and a little is copied out. */
  #seal(): Batch | undefined {
    const buffer = this.#buffer;
    const filled = this.#filled;
    if (!filled) return undefined;
    this.#filled = 0;
    if (filled * 2 < buffer.length) return this.#add(buffer.slice(0, filled));
    this.#buffer = NO_BYTES;
    return this.#add(buffer.subarray(0, filled));
  }

  #add(bytes: Uint8Array): Batch {
    const batch: Batch = { bytes, time: this.#bufferTime, waiters: undefined };
    this.#batches.add(batch);
    this.#batchedBytes += bytes.length;
    return (this.#newest = batch);
  }

  #replace(batch: Batch, bytes: Uint8Array): void {
    this.#batchedBytes += bytes.length - batch.bytes.length;
    batch.bytes = bytes;
    if (!bytes.length && !batch.waiters?.length) this.#batches.delete(batch);
  }

  #expire(): void {
    const { maxAge } = this.#settings;
    if (maxAge === Infinity) return;
    this.#seal();
    const oldest = this.#clock.wall() - maxAge;
    this.#cancelExpiry?.();
    this.#cancelExpiry = undefined;
    const expired: Batch[] = [];
    for (const batch of this.#batches) {
      if (batch.time <= oldest) expired.push(batch);
      else {
        this.#cancelExpiry = this.#clock.after(batch.time - oldest, () => this.send());
        break;
      }
    }
    if (expired.length) this.#sift('expired', () => true, expired);
  }

  /** Drops the publishes that `unfit` picks by their size, and, with no link, every other frame. */
  #sift(reason: DropReason, unfit: (size: number) => boolean, batches?: Batch[]): void {
    this.#seal();
    let count = 0;
    let subject = '';
    for (const batch of batches ?? this.#batches) {
      let kept = 0;
      for (const { line, size, bytes } of writtenFrames(batch.bytes)) {
        if (size < 0 ? this.#session : !unfit(size)) {
          batch.bytes.set(bytes, kept);
          kept += bytes.length;
        } else if (size >= 0 && !count++) subject = line.split(' ')[1];
      }
      if (kept < batch.bytes.length || !kept) this.#replace(batch, batch.bytes.slice(0, kept));
    }
    if (count) this.#dropped(reason, count, subject);
  }
}
