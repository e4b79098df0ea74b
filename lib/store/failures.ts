import { readRow } from './queue/event-content.js';
import type { StoreParts } from './queue/store-parts.js';
import { errorOf, payloadOf, tombstoneOf, type EventRow } from './record/event-row.js';
import type { FailedEvent } from './store-types.js';

const KEPT = 200;

/** The last rejected events, for `view.failed`. */
export class Failures<S, T> {
  readonly #byId = new Map<string, { failure: FailedEvent<T>; at: number }>();
  #list: readonly FailedEvent<T>[] | undefined;

  constructor(private readonly parts: StoreParts<S, T>) {}

  /** Oldest first. It is the same array until it changes. */
  get list(): readonly FailedEvent<T>[] {
    if (this.#list) return this.#list;
    const failures = [...this.#byId.values()].sort((a, b) => a.at - b.at).map(({ failure }) => failure);
    for (const { id } of failures.splice(0, Math.max(0, failures.length - KEPT))) {
      this.drop(id);
    }
    return (this.#list = failures);
  }

  get(id: string): FailedEvent<T> | undefined {
    return this.#byId.get(id)?.failure;
  }

  add(failure: FailedEvent<T>, at: number): void {
    this.#byId.set(failure.id, { failure, at });
    this.#list = undefined;
  }

  /** Lists a failed row of the record, unless it is a later version's. */
  addRow(id: string, row: EventRow): void {
    if (this.#byId.has(id) || this.parts.ledger.facts.isLater(row.version)) return;
    const error = errorOf(row.error, row.subject);
    try {
      this.add({ id, event: readRow(this.parts.settings, row).event, error }, row.failedAt ?? 0);
    } catch {
      this.add({ id, event: undefined, error, payload: payloadOf(row) }, row.failedAt ?? 0);
    }
  }

  /** Removes a failure, from the record too. */
  drop(id: string): void {
    const row = this.parts.ledger.get(id);
    this.delete(id);
    if (row?.status === 'failed') this.parts.ledger.note(id, tombstoneOf(row));
  }

  delete(id: string): boolean {
    if (!this.#byId.delete(id)) return false;
    this.#list = undefined;
    return true;
  }
}
