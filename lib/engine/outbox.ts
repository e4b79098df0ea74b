// Everything that the client sends passes through the outbox, in order.
//
// A frame is encoded straight into the open buffer. That buffer is cut into a batch at the end of the turn, when it is
// full, or when a PING must follow it. Batches wait in a queue, and each leaves in one write. So a frame is in one of
// three places: the open buffer, a batch, or the link.
//
// - A batch holds whole frames only, so a new link never starts in the middle of one.
// - The link is given more only while it holds under `LINK_HIGH_WATER`. What it has taken is lost with it, and is never
//   sent again. What it has not taken survives it.
// - Only publishes survive a link. SUB, UNSUB and PING are meant for one server, and `detach` drops them.
// - No list of frames is kept. The rare step that must drop some reads them back from the bytes.
import { NatsError } from '../errors/nats-error.js';
import {
  publishOverhead,
  writeBody,
  writeOperation,
  writeSubjects,
  writtenFrames,
  type WrittenFrame,
} from '../protocol/encoder.js';
import type { SubjectRule } from '../protocol/subjects.js';
import { NO_BYTES, toUtf8 } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import type { NatsEvent } from './events.js';
import type { PongWaiter } from './pings.js';
import type { Session } from './session.js';
import type { Settings } from './settings.js';
import { LINK_HIGH_WATER } from './transport.js';
import { WriteBuffers } from './write-buffers.js';

type DropReason = Extract<NatsEvent, { type: 'publish-dropped' }>['reason'];

/** Whole frames that leave in one write, and then a PING if something waits for one. */
interface Batch {
  bytes: Uint8Array;
  /** When its frames were written. Kept only under `maxAge`. */
  readonly time: number;
  readonly hasPublish: boolean;
  waiters?: PongWaiter[];
}

/** The queue between the client and its link. */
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
  #bufferHasPublish = false;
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
    // The frame counts only once `#filled` has moved, so an exception on the way leaves nothing behind.
    let end = writeOperation(this.#buffer, this.#filled, headers.length > 0);
    end = writeSubjects(this.#buffer, end, subject, rule, reply);
    end = writeBody(this.#buffer, end, headers, payload);
    const { maxBytes } = this.#settings;
    // The first test uses what the link held a moment ago, which spares asking it for each publish.
    if (this.#batchedBytes + end + this.#inLink > maxBytes && this.bytes + end - this.#filled > maxBytes) {
      const fix = 'Await flush() now and then, or raise outbox.maxBytes';
      throw new NatsError('OUTBOX_FULL', `The outbox is at its limit of ${maxBytes} bytes. ${fix}.`);
    }
    this.#filled = end;
    this.#bufferHasPublish = true;
  }

  /** Runs `publish`. If its message has to wait, it gets a batch of its own, and the result takes it out again. */
  withdrawable(publish: () => void): Cancel | undefined {
    const waits = !this.#session || this.#paused || this.#batches.size > 0 || this.#inLink >= LINK_HIGH_WATER;
    if (waits) this.#cutBatch();
    publish();
    const batch = waits ? this.#cutBatch() : undefined;
    return batch && (() => this.#withdraw(batch));
  }

  /** Queues a SUB or UNSUB. It is for the current link only. */
  control(line: string): void {
    const bytes = toUtf8(line);
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }

  /** Calls `waiter` when the server has read everything before. The result withdraws it, unless there is a link. */
  ping(waiter: PongWaiter): Cancel {
    this.#cutBatch();
    const batch = this.#newest && this.#batches.has(this.#newest) ? this.#newest : this.#add(NO_BYTES);
    (batch.waiters ??= []).push(waiter);
    this.#schedule();
    // A link answers its waiters or ends. With no link, those who gave up would pile up for the whole outage.
    return () => {
      if (this.#session || !this.#batches.has(batch)) return;
      batch.waiters = batch.waiters?.filter((other) => other !== waiter);
      this.#replace(batch, batch.bytes);
    };
  }

  /** Starts to write to a new link. */
  attach(session: Session): void {
    this.#session = session;
    this.#paused = false;
    this.#schedule();
  }

  /** Drops the publishes that `unfit` picks. */
  dropUnfit(unfit: (frame: WrittenFrame) => boolean): void {
    this.#drop('too-large', unfit);
  }

  /** Writes no more to the link, which is about to be given up. */
  pause(): void {
    this.#paused = true;
  }

  /** Stops writing, and keeps only the publishes. Returns those who waited for a PONG. */
  detach(): PongWaiter[] {
    this.#session = undefined;
    this.#inLink = 0;
    this.#buffers.abandon();
    this.#cutBatch();
    const waiters = [...this.#batches].flatMap((batch) => batch.waiters?.splice(0) ?? []);
    this.#drop('closed', () => false);
    return waiters;
  }

  /** Reports what is left as dropped, and lets go of it. */
  discard(): void {
    this.#cancelExpiry?.();
    this.#drop('closed', () => true);
    this.#buffer = NO_BYTES;
  }

  /** Hands the link as much as it takes. */
  send(): void {
    this.#expire();
    this.#write();
    // While nothing can leave, the buffer fills on: a batch for each turn would weigh more than its bytes.
    if (this.#session && !this.#batches.size && this.#cutBatch()) this.#write();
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
      if (bytes.length) session.write(bytes, batch.hasPublish);
      this.#buffers.lend(bytes);
      if (waiters?.length) session.ping((error) => waiters.forEach((waiter) => waiter(error)));
      else if (session.pings.isDue) session.ping();
    }
    this.#askLink();
    if (!this.#batches.size) this.#newest = undefined;
  }

  #askLink(): number {
    this.#inLink = this.#session?.buffered ?? 0;
    if (!this.#inLink) this.#buffers.reclaim();
    return this.#inLink;
  }

  /** Makes room for `size` more bytes in the open buffer. */
  #reserve(size: number): void {
    // Every publish passes here, so the usual case is kept short enough for the compiler to inline.
    const isReady = this.#scheduled && this.#filled + size <= this.#buffer.length;
    if (!isReady || this.#settings.maxAge < Infinity) this.#prepareBuffer(size);
  }

  #prepareBuffer(size: number): void {
    const ageing = this.#settings.maxAge < Infinity;
    if (ageing) {
      const now = this.#clock.wall();
      if (now !== this.#bufferTime) this.#cutBatch();
      this.#bufferTime = now;
    }
    if (this.#filled + size > this.#buffer.length) {
      this.#cutBatch();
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

  /** Turns the open buffer into a batch. One that is under half full is copied, so that the batch does not pin it. */
  #cutBatch(): Batch | undefined {
    const buffer = this.#buffer;
    const filled = this.#filled;
    if (!filled) return undefined;
    this.#filled = 0;
    if (filled * 2 < buffer.length) return this.#add(buffer.slice(0, filled));
    this.#buffer = NO_BYTES;
    return this.#add(buffer.subarray(0, filled));
  }

  #add(bytes: Uint8Array): Batch {
    const batch: Batch = { bytes, time: this.#bufferTime, hasPublish: this.#bufferHasPublish, waiters: undefined };
    this.#bufferHasPublish = false;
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
    this.#cutBatch();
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
    if (expired.length) this.#drop('expired', () => true, expired);
  }

  /** Drops the publishes that `unfit` picks, and, with no link, every other frame. */
  #drop(reason: DropReason, unfit: (frame: WrittenFrame) => boolean, batches?: Batch[]): void {
    this.#cutBatch();
    let count = 0;
    let subject = '';
    for (const batch of batches ?? this.#batches) {
      let kept = 0;
      for (const frame of writtenFrames(batch.bytes)) {
        const { line, size, bytes } = frame;
        const isPublish = size >= 0;
        const stays = isPublish ? !unfit(frame) : this.#session !== undefined;
        if (stays) {
          batch.bytes.set(bytes, kept);
          kept += bytes.length;
        } else if (isPublish) {
          subject ||= line.split(' ')[1];
          count++;
        }
      }
      if (kept < batch.bytes.length || !kept) this.#replace(batch, batch.bytes.slice(0, kept));
    }
    if (count) this.#dropped(reason, count, subject);
  }
}
