// A table of rows that several tabs share, with transactions, on a storage that can only update one key atomically.
//
// The table is kept as a log of changes, so a change costs the same however many rows there are. Each tab replays the
// log into a copy of its own. The newest entries stand in the head, and older ones in pages, which never change. A
// transaction is one update of the head: inside it, the tab first applies the entries that it has not seen, then
// decides, and appends. So every decision is made on the latest rows, and of two rival decisions the first wins.
//
// Each step leaves a whole journal, whenever the tab dies. A full tail is sealed inside the head, and leaves the head
// only after it has been written as a page. Compaction is one update of the head too, and the old pages go afterwards.
import { nuid } from 'nuid';
import type { GuardedStorage } from './guarded-storage.js';
import {
  appendTo,
  compact,
  emptyHead,
  entryFor,
  isWorthCompacting,
  parseHead,
  parsePage,
  type Entry,
  type Head,
} from './journal-head.js';
import { JournalCopy } from './journal-copy.js';

/** The rows to write. `undefined` deletes one. */
export type Writes = Map<string, object | undefined>;

export class Journal {
  readonly copy = new JournalCopy();
  /** How often it has been found deleted. */
  removals = 0;

  /** The last head that was seen. */
  #head: Head | undefined;
  /** What this tab has done of the work that the head lists. The next transaction takes that off the list. */
  #done: { id: string; written: number; swept: number } | undefined;
  #isDamaged = false;

  constructor(
    private readonly storage: GuardedStorage,
    private readonly key: string,
    private readonly reportDamage: () => void,
  ) {}

  /** Brings the copy up to date. */
  async read(): Promise<void> {
    while (!this.#follow(await this.storage.get(this.key))) await this.#fetchPages();
  }

  /** Brings the copy up to date and writes what `decide` gives, in one atomic step. `decide` may be called again. */
  async transact(decide: () => Writes): Promise<void> {
    for (;;) {
      let written: string | undefined;
      let isBehind = false;
      await this.storage.update(this.key, (text) => {
        isBehind = !this.#follow(text);
        written = isBehind ? text : (this.#write(decide()) ?? text);
        return written;
      });
      if (!isBehind) {
        this.#isDamaged = false;
        this.#follow(written);
        return;
      }
      await this.#fetchPages();
    }
  }

  /** Writes the sealed page under its own key, and deletes the pages that compaction has left behind. */
  async tidy(): Promise<void> {
    const head = this.#head;
    if (!head) return;
    const { id, first, next, sealed } = head;
    const done = this.#done?.id === id ? this.#done : (this.#done = { id, written: -1, swept: head.swept });
    if (sealed && done.written < next - 1) {
      await this.storage.update(this.#pageKey(id, next - 1), () => JSON.stringify(sealed));
      done.written = next - 1;
      // Another tab may have compacted or cleared the journal meanwhile, and then nobody else would delete the page.
      const now = parseHead((await this.storage.get(this.key)) ?? '');
      if (now?.id !== id || now.first >= next) await this.storage.remove(this.#pageKey(id, next - 1));
    }
    for (done.swept = Math.max(done.swept, head.swept); done.swept < first; done.swept++) {
      await this.storage.remove(this.#pageKey(id, done.swept));
    }
  }

  /** Deletes the journal. The head goes last, so that a failure leaves no page that cannot be found. */
  async clear(): Promise<void> {
    const { id, swept, next } = this.#head ?? emptyHead('');
    for (let page = swept; page < next; page++) await this.storage.remove(this.#pageKey(id, page));
    await this.storage.remove(this.key);
  }

  /** Applies what is new in a head, unless pages must be fetched first. */
  #follow(text: string | undefined): boolean {
    const before = this.#head;
    this.#head = text === undefined ? undefined : parseHead(text);
    if (text !== undefined && !this.#head) this.reportDamage();
    else if (before && before.id !== this.#head?.id) this.removals++;
    return this.copy.follow(this.#head);
  }

  async #fetchPages(): Promise<void> {
    const head = this.#head!;
    const pages = this.copy.missingPages(head);
    const texts = await Promise.all(pages.map((page) => this.storage.get(this.#pageKey(head.id, page))));
    const fetched = texts.map((text) => parsePage(text ?? ''));
    if (fetched.includes(undefined)) {
      const now = parseHead((await this.storage.get(this.key)) ?? '');
      // Compaction has deleted it, and the next head names what is needed.
      if (now?.id !== head.id || now.first !== head.first) return;
      this.#isDamaged = true;
      this.reportDamage();
    }
    pages.forEach((page, index) => this.copy.offer(head, page, fetched[index] ?? []));
  }

  /** The text of the head that holds `writes`, unless they change nothing. */
  #write(writes: Writes): string | undefined {
    const { rows } = this.copy;
    const entries = [...writes].flatMap(([id, row]): Entry[] => {
      const entry = entryFor(id, rows.get(id), row);
      return entry ? [entry] : [];
    });
    if (!entries.length) return undefined;

    let head = this.#head ?? emptyHead(nuid.next());
    if (this.#done?.id === head.id) {
      const { written, swept } = this.#done;
      head = {
        ...head,
        swept: Math.max(head.swept, swept),
        sealed: written === head.next - 1 ? undefined : head.sealed,
      };
    }
    const appended = appendTo(head, entries);
    if (!this.#isDamaged && !isWorthCompacting(appended, this.copy.sizeAfter(writes))) return JSON.stringify(appended);

    const next = new Map(rows);
    for (const [id, row] of writes) {
      if (row) next.set(id, row);
      else next.delete(id);
    }
    return JSON.stringify(compact(head, next));
  }

  #pageKey(id: string, page: number): string {
    return `${this.key}/${id}/${page}`;
  }
}
