import { Subscription } from 'rxjs';
import type { EventRow } from '../record/event-row.js';
import type { Content } from './event-content.js';
import type { PendingEvent } from './pending-event.js';
import { nextPhase, type Phase, type Trigger } from './phases.js';

type Writable<T> = { -readonly [Name in keyof PendingEvent<T>]: PendingEvent<T>[Name] };

export interface QueueListener<T> {
  /** A subject has got its first pending event, or has lost its last. */
  subject(subject: string, isPending: boolean): void;
  moved(event: PendingEvent<T>, from: Phase): void;
}

/**
 * A store's pending events, in the order in which they are shown and sent. That is the record's order, followed by the
 * store's own events that the record does not have yet.
 */
export class PendingQueue<T> {
  readonly #recorded = new Map<string, PendingEvent<T>>();
  readonly #unrecorded = new Map<string, PendingEvent<T>>();
  readonly #bySubject = new Map<string, Set<PendingEvent<T>>>();
  readonly #byPhase = new Map<Phase, Set<PendingEvent<T>>>();

  constructor(private readonly listener: QueueListener<T>) {}

  get size(): number {
    return this.#recorded.size + this.#unrecorded.size;
  }

  get head(): PendingEvent<T> | undefined {
    return (this.#recorded.size ? this.#recorded : this.#unrecorded).values().next().value;
  }

  /** Whether an event from the record would come last. */
  get isAllRecorded(): boolean {
    return !this.#unrecorded.size;
  }

  get(id: string): PendingEvent<T> | undefined {
    return this.#recorded.get(id) ?? this.#unrecorded.get(id);
  }

  all(): PendingEvent<T>[] {
    return [...this.#recorded.values(), ...this.#unrecorded.values()];
  }

  on(subject: string): PendingEvent<T>[] {
    return [...(this.#bySubject.get(subject) ?? [])];
  }

  inPhase(phase: Phase): PendingEvent<T>[] {
    return [...(this.#byPhase.get(phase) ?? [])];
  }

  add(event: PendingEvent<T>): void {
    (event.promises ? this.#unrecorded : this.#recorded).set(event.id, event);
    this.#link(event);
    setOf(this.#byPhase, event.state.phase).add(event);
  }

  /** Gives an own event its place in the record's order. It returns whether that has changed the order. */
  markRecorded(event: PendingEvent<T>): boolean {
    if (!this.#unrecorded.has(event.id)) return false;
    const wasNext = this.#unrecorded.keys().next().value === event.id;
    this.#unrecorded.delete(event.id);
    this.#recorded.set(event.id, event);
    const others = this.#bySubject.get(event.row.subject)!;
    others.delete(event);
    others.add(event);
    return !wasNext;
  }

  update(event: PendingEvent<T>, row: EventRow, content: Content<T> | undefined): void {
    const hasMoved = row.subject !== event.row.subject;
    if (hasMoved) this.#unlink(event);
    Object.assign(event as Writable<T>, { row, content });
    if (hasMoved) this.#link(event);
  }

  /**
   * Changes an event's phase as the table says, and ends the work of the old one. It gives the scope for the work of the
   * new phase, or `undefined` if the table does not allow the trigger.
   */
  move(event: PendingEvent<T>, trigger: Trigger, fault = event.state.fault): Subscription | undefined {
    const old = event.state;
    const phase = nextPhase(old.phase, trigger);
    if (!phase) return undefined;
    const work = new Subscription();
    (event as Writable<T>).state = { phase, work, fault: phase === 'waiting' ? undefined : fault };
    old.work?.unsubscribe();
    this.#byPhase.get(old.phase)!.delete(event);
    if (phase === 'confirmed' || phase === 'rejected') {
      this.#recorded.delete(event.id);
      this.#unrecorded.delete(event.id);
      this.#unlink(event);
    } else setOf(this.#byPhase, phase).add(event);
    this.listener.moved(event, old.phase);
    return work;
  }

  #link(event: PendingEvent<T>): void {
    const { subject } = event.row;
    if (!this.#bySubject.has(subject)) this.listener.subject(subject, true);
    setOf(this.#bySubject, subject).add(event);
  }

  #unlink(event: PendingEvent<T>): void {
    const { subject } = event.row;
    const others = this.#bySubject.get(subject)!;
    others.delete(event);
    if (others.size) return;
    this.#bySubject.delete(subject);
    this.listener.subject(subject, false);
  }
}

function setOf<K, V>(sets: Map<K, Set<V>>, key: K): Set<V> {
  if (!sets.has(key)) sets.set(key, new Set());
  return sets.get(key)!;
}
