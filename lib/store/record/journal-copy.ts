import type { Entry, Head } from './journal-head.js';

/** About what an entry takes beside its id and its row. */
const ENTRY_OVERHEAD = 12;

/** A change of a row since the last `takeChanges`. */
export interface RowChange {
  readonly id: string;
  readonly old: object | undefined;
  /** Whether the whole journal was lost meanwhile, so that a missing row proves nothing. */
  readonly isLost: boolean;
}

/** One tab's copy of a journal's rows, which it makes by replaying the entries. It does no I/O. */
export class JournalCopy {
  /** In the order in which they were first put. */
  readonly rows = new Map<string, object>();
  /** The characters that the rows would take after compaction. */
  size = 0;

  /** The next entry to apply. The tail counts as the page that it will become. */
  #place: { id: string; page: number; entry: number } | undefined;
  readonly #fetched = new Map<string, Entry[]>();
  readonly #sizes = new Map<string, number>();
  #changes = new Map<string, RowChange>();

  /** The pages that `follow` lacks for this head. */
  missingPages(head: Head): number[] {
    const pages = [];
    for (let page = this.#continues(head) ? this.#place!.page : head.first; page < head.next; page++) {
      if (!this.#entriesOf(head, page)) pages.push(page);
    }
    return pages;
  }

  offer({ id }: Head, page: number, entries: Entry[]): void {
    this.#fetched.set(`${id}/${page}`, entries);
  }

  /** Applies the entries that are new, all or none. It returns whether it could. No head means no journal. */
  follow(head: Head | undefined): boolean {
    if (head && this.missingPages(head).length) return false;
    const isLost = !!this.#place && this.#place.id !== head?.id;
    if (!head || !this.#continues(head)) {
      for (const id of [...this.rows.keys()]) this.#set(id, undefined, isLost);
      this.#place = head && { id: head.id, page: head.first, entry: 0 };
    }
    if (!head) return true;

    for (let { page, entry } = this.#place!; page <= head.next; page++) {
      for (const each of this.#entriesOf(head, page)!.slice(entry)) this.#apply(each);
      entry = 0;
    }
    this.#place = { id: head.id, page: head.next, entry: head.tail.length };
    this.#fetched.clear();
    return true;
  }

  /** What `size` would be with these rows put or deleted. */
  sizeAfter(writes: Map<string, object | undefined>): number {
    let { size } = this;
    for (const [id, row] of writes) size += (row ? sizeOf(id, row) : 0) - (this.#sizes.get(id) ?? 0);
    return size;
  }

  takeChanges(): RowChange[] {
    const changes = [...this.#changes.values()];
    this.#changes = new Map();
    return changes;
  }

  #continues({ id, first, next, tail }: Head): boolean {
    const place = this.#place;
    if (place?.id !== id || place.page < first) return false;
    // A storage that was restored from a backup is behind the copy.
    return place.page < next || (place.page === next && place.entry <= tail.length);
  }

  #entriesOf({ id, next, sealed, tail }: Head, page: number): Entry[] | undefined {
    if (page === next) return tail;
    return page === next - 1 && sealed ? sealed : this.#fetched.get(`${id}/${page}`);
  }

  #apply([kind, id, fields]: Entry): void {
    const old = this.rows.get(id);
    if (kind === 'delete') this.#set(id, undefined);
    else if (kind === 'put') this.#set(id, { ...fields });
    else if (old) this.#set(id, { ...old, ...fields });
  }

  #set(id: string, row: object | undefined, isLost = false): void {
    const earlier = this.#changes.get(id);
    if (!earlier || isLost) this.#changes.set(id, { id, old: earlier?.old ?? this.rows.get(id), isLost });
    this.size -= this.#sizes.get(id) ?? 0;
    if (!row) {
      this.rows.delete(id);
      this.#sizes.delete(id);
      return;
    }
    this.rows.set(id, row);
    this.#sizes.set(id, sizeOf(id, row));
    this.size += this.#sizes.get(id)!;
  }
}

function sizeOf(id: string, row: object): number {
  return id.length + JSON.stringify(row).length + ENTRY_OVERHEAD;
}
