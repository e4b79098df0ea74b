// The rows of a store's events: those of the record, which all tabs share, with this tab's unwritten changes on top.
// The ledger does no I/O. `Saver` calls `plan` inside a transaction, and the plan's `commit` once that is written.
//
//   waiting --> stored --> done     the stream has the event, and later a saved state has it too
//   waiting --> failed --> done     it is rejected, and later retried or discarded
//
// `done` is a tombstone, from which a tab that still holds the event learns its outcome. Only the newest are kept.
//
// A tab changes a row in two ways. It notes a fact, such as a new event or where one is stored, which takes effect at
// once and is merged into the record later. Or it proposes a decision: to send an event, to reject, keep or withdraw
// it. A decision is a compare-and-set: it is made inside a transaction, on the record's latest row, and takes effect
// only once it is written. So two tabs never act on conflicting decisions.
//
// A faulty storage must not stop the store, so some decisions then take effect without it:
//
//   health     an event that only this tab knows    one that another tab may hold
//   good       waits for the write                  waits
//   failing    at once                              waits
//   broken     at once                              at once, unless it is strict or the event is an unwritten retry
import type { Subscription } from 'rxjs';
import { discardedError } from '../store-errors.js';
import {
  isRow,
  mergeRows,
  savedErrorOf,
  tombstoneOf,
  UNKNOWN_CLAIM,
  type EventRow,
  type Row,
  type Version,
} from './event-row.js';
import type { JournalCopy } from './journal-copy.js';
import type { Writes } from './journal.js';
import { FACTS_ROW, RecordFacts } from './record-facts.js';

/** Gives the row that follows from a decision, or `undefined` if the decision no longer applies. It must be pure. */
export type Decide = (row: Row) => Row | undefined;

export interface LedgerListener {
  /** A row has changed or, with `undefined`, has left the record. */
  row(id: string, row: Row | undefined): void;
  /** Another tab has found the stream recreated. */
  recreated(): void;
  /** There is something to write. */
  due(): void;
}

/** `failing` from a failed save until the next good one, and `broken` if that lasts. */
export type Health = 'good' | 'failing' | 'broken';

interface Proposal {
  readonly id: string;
  readonly decide: Decide;
  readonly isStrict: boolean;
  readonly resolve: (counts: boolean) => void;
}

const KEPT_TOMBSTONES = 50;
const FORGOTTEN = { code: 'STORE', message: 'Another tab has rejected or withdrawn the event.' };

export class Ledger {
  readonly facts: RecordFacts;

  #health: Health;
  #hasRead = false;
  /** The record's rows, as far as the listener has been notified of them. */
  readonly #shared = new Map<string, Row>();
  /** What this tab has noted and not yet written. */
  #noted = new Map<string, Row>();
  /** Events that another tab settled so long ago that the record has dropped them. They are never written again. */
  readonly #forgotten = new Map<string, Row>();
  /** Events that a transaction has tried to write, and of which it is not known whether it did. */
  readonly #offered = new Set<string>();
  readonly #proposals = new Set<Proposal>();
  readonly #stored = new Set<string>();
  readonly #tombstones = new Set<string>();

  /** Without a `copy` there is no record, and every decision counts at once. */
  constructor(
    version: Version,
    private readonly copy: JournalCopy | undefined,
    private readonly listener: LedgerListener,
  ) {
    this.facts = new RecordFacts(version);
    this.#health = copy ? 'good' : 'broken';
  }

  get health(): Health {
    return this.#health;
  }

  get hasWork(): boolean {
    const saved = this.copy?.rows.get(FACTS_ROW);
    return this.#noted.size > 0 || this.#proposals.size > 0 || this.facts.mergedWith(saved) !== saved;
  }

  get(id: string): Row | undefined {
    const own = this.#noted.get(id) ?? this.#forgotten.get(id);
    return own ? mergeRows(this.#shared.get(id), own) : this.#shared.get(id);
  }

  /** The event that is stored at `seq`, if the record still remembers it. */
  idAt(seq: number): string | undefined {
    return [...this.#stored, ...this.#tombstones].find((id) => {
      const row = this.#shared.get(id)!;
      return row.seq === seq && row.generation === this.facts.generation;
    });
  }

  isSaved(id: string): boolean {
    return this.#shared.has(id);
  }

  /** Whether another tab may hold the event. */
  isShared(id: string): boolean {
    const row = this.#noted.get(id) as EventRow | undefined;
    return this.#shared.has(id) || this.#offered.has(id) || !!row?.legacy || !!row?.replaces;
  }

  note(id: string, fact: Row): void {
    this.#put(id, mergeRows(this.get(id), fact));
  }

  /** Notes events that are older than all which this tab has not yet written. */
  noteEarlier(rows: Map<string, Row>): void {
    const later = this.#noted;
    this.#noted = new Map([...rows.keys()].flatMap((id) => (later.has(id) ? [[id, later.get(id)!]] : [])));
    for (const [id, row] of rows) this.note(id, row);
    for (const [id, row] of later) if (!rows.has(id) && !this.#noted.has(id)) this.#noted.set(id, row);
  }

  /** Resolves with whether the decision took effect, after the listener is notified. Closing `scope` cancels it. */
  propose(id: string, decide: Decide, options: { isStrict?: boolean; scope?: Subscription } = {}): Promise<boolean> {
    return new Promise((resolve) => {
      const proposal = { id, decide, isStrict: !!options.isStrict, resolve };
      this.#proposals.add(proposal);
      options.scope?.add(() => this.#proposals.delete(proposal) && resolve(false));
      if (!this.#decideAlone(proposal)) this.listener.due();
    });
  }

  /** Drops the payloads of the stored events that a saved state has. Until then, they show after a reload. */
  retire(reached: number): void {
    for (const id of this.#stored) {
      const row = this.#shared.get(id)!;
      if (row.seq! <= reached || row.generation !== this.facts.generation) this.note(id, tombstoneOf(row));
    }
  }

  setHealth(health: Health): void {
    this.#health = health;
    for (const proposal of [...this.#proposals]) this.#decideAlone(proposal);
  }

  /** Ends the proposals that will never be written. */
  close(): void {
    for (const { resolve } of this.#proposals) resolve(false);
    this.#proposals.clear();
  }

  /** Says that the copy has all that this tab's transactions will ever write. */
  settleOffers(): void {
    this.#offered.clear();
  }

  /** What a transaction shall write on the copy as it is now, and the function to call once it is written. */
  plan(): { writes: Writes; commit(): void } {
    this.receive();
    const { rows } = this.copy!;
    const writes: Writes = new Map([[FACTS_ROW, this.facts.mergedWith(rows.get(FACTS_ROW))]]);
    const read = (id: string) => asRow(writes.get(id) ?? rows.get(id));
    const noted = [...this.#noted];

    for (const [id, own] of noted) {
      const shared = read(id);
      if (shared) writes.set(id, mergeRows(shared, own));
      // An event that was settled before it reached the record needs no row.
      else if (own.status === 'done' || own.seq) continue;
      else if (!own.replaces) writes.set(id, own);
      // A retry takes the place of its failed event atomically. If another tab was first, this retry is discarded.
      else if (read(own.replaces)?.status === 'failed') {
        writes.set(own.replaces, tombstoneOf(read(own.replaces)!));
        writes.set(id, { ...own, replaces: undefined });
      } else writes.set(id, { status: 'done', error: savedErrorOf(discardedError()) });
      this.#offered.add(id);
    }

    const outcomes = [...this.#proposals].map((proposal) => {
      const row = read(proposal.id);
      const next = row && proposal.decide(row);
      if (next) writes.set(proposal.id, next);
      return { proposal, counts: !!next };
    });

    // The tombstone of a rejection is the answer to a proposal, so it must not go in the transaction that makes it.
    const retired = noted.flatMap(([id, { status, seq }]) => (status === 'done' && seq && writes.has(id) ? [id] : []));
    const tombstones = [...this.#tombstones].filter((id) => !writes.has(id)).concat(retired);
    for (const id of tombstones.slice(0, -KEPT_TOMBSTONES)) writes.set(id, undefined);

    const commit = () => {
      // A row that was noted again during the write stays, for the next transaction.
      for (const [id, row] of noted) if (this.#noted.get(id) === row) this.#noted.delete(id);
      for (const { proposal } of outcomes) this.#proposals.delete(proposal);
      this.settleOffers();
      this.receive();
      for (const { proposal, counts } of outcomes) proposal.resolve(counts);
    };
    return { writes, commit };
  }

  /** Notifies the listener of what has changed in the copy. */
  receive(): void {
    const { rows } = this.copy!;
    const changes = this.copy!.takeChanges().filter(({ id }) => id !== FACTS_ROW);
    this.#takeFacts(rows.get(FACTS_ROW));
    const kept = new Map<string, Row>();
    for (const { id, isLost } of changes) {
      const known = this.get(id);
      const row = asRow(rows.get(id));
      const wasShared = this.#shared.has(id);
      this.#index(id, row);
      if (row || !wasShared || !known || known.status === 'done') continue;
      this.#noted.delete(id);
      // The row is gone, and left no tombstone. Another tab may have sent the event, so it counts as claimed.
      if (known.status === 'waiting') {
        const doubt = isLost ? {} : { error: FORGOTTEN };
        (isLost ? kept : this.#forgotten).set(id, { ...known, ...doubt, sent: known.sent ?? UNKNOWN_CLAIM });
      } else if (isLost && known.status === 'failed') kept.set(id, known);
    }
    // A record that was deleted or damaged gets back what this tab still has.
    if (kept.size) this.#noted = new Map([...kept, ...this.#noted]);
    for (const { id } of changes) this.listener.row(id, this.get(id));
    if (kept.size) this.listener.due();
  }

  #takeFacts(saved: object | undefined): void {
    const before = this.facts.generation;
    this.facts.take(saved);
    const { generation } = this.facts;
    if (this.#hasRead) return generation > before ? this.listener.recreated() : undefined;
    // Before it has read the record, a store counts generations from 0.
    this.#hasRead = true;
    for (const [id, row] of [...this.#noted]) if (row.generation === before) this.#put(id, { ...row, generation });
  }

  #index(id: string, row: Row | undefined): void {
    if (row) this.#shared.set(id, row);
    else this.#shared.delete(id);
    if (row) this.#forgotten.delete(id);
    if (row?.status === 'stored') this.#stored.add(id);
    else this.#stored.delete(id);
    if (row?.status === 'done') this.#tombstones.add(id);
    else this.#tombstones.delete(id);
  }

  /** Makes a decision without the record, if that may be. */
  #decideAlone(proposal: Proposal): boolean {
    const { id, decide, isStrict, resolve } = proposal;
    const row = this.get(id);
    const needsRecord = isStrict || !!(row as EventRow | undefined)?.replaces;
    const mayGoAlone = this.isShared(id) ? this.#health === 'broken' && !needsRecord : this.#health !== 'good';
    if (!mayGoAlone && !this.#forgotten.has(id)) return false;
    if (!this.#proposals.delete(proposal)) return true;
    const next = row && decide(row);
    if (next) this.#put(id, next);
    resolve(!!next);
    return true;
  }

  #put(id: string, row: Row): void {
    if (this.#forgotten.delete(id) && row.status === 'waiting') this.#forgotten.set(id, row);
    else {
      // The end of an event that the record never had need not be written. Nor does a store without one keep failures.
      const isOver = row.status === 'done' || row.status === 'stored' || (row.status === 'failed' && !this.copy);
      if (isOver && !this.isShared(id)) this.#noted.delete(id);
      else this.#noted.set(id, row);
      this.listener.due();
    }
    // The listener must have the row on which the next decision is made, or that would never apply.
    this.listener.row(id, this.get(id) ?? row);
  }
}

function asRow(value: object | undefined): Row | undefined {
  return value && isRow(value) ? value : undefined;
}
