import { expect } from 'chai';
import { GuardedStorage } from '../../lib/store/record/guarded-storage.js';
import { Journal } from '../../lib/store/record/journal.js';
import { systemClock } from '../../lib/transport/system-clock.js';
import { randomFrom } from '../support/random.js';
import { range } from '../support/record.js';
import { memoryStorage, rowsIn } from './board.js';

const clock = systemClock((task) => task());
const journalOn = (storage, onDamage = () => expect.fail('It is damaged.')) =>
  new Journal(new GuardedStorage(storage, clock), 'board#2', onDamage);

async function write(journal, id, row) {
  await journal.transact(() => new Map([[id, row]]));
  await journal.tidy();
}

describe("a store's journal", () => {
  for (const seed of range(10, 1)) {
    it(`loses no transaction of three tabs whose calls interleave, and fail before or after their commit, with seed ${seed}`, async () => {
      const random = randomFrom(seed);
      const shared = memoryStorage();
      const dawdle = async () => {
        for (let turns = Math.floor(random() ** 3 * 300); turns > 0; turns--) await null;
        if (random() < 0.03) throw new Error('The tab has died.');
      };
      const storage = {
        get: (key) => dawdle().then(() => shared.get(key)),
        update: (key, change) =>
          dawdle()
            .then(() => shared.update(key, change))
            .then(dawdle),
      };

      // Each tab adds its numbers from 1 to 100 to one total, and notes in the same transaction how far it is.
      async function count(tab) {
        for (let journal = journalOn(storage); (journal.copy.rows.get(tab)?.last ?? 0) < 100;) {
          const add = () => {
            const { rows } = journal.copy;
            const last = (rows.get(tab)?.last ?? 0) + 1;
            const total = { sum: (rows.get('total')?.sum ?? 0) + last, filler: String(random()).repeat(20) };
            return new Map(
              last > 100
                ? []
                : [
                    [tab, { last }],
                    ['total', total],
                    [`${tab}${last % 9}`, last % 2 ? total : undefined],
                  ],
            );
          };
          await journal
            .transact(add)
            .then(() => journal.tidy())
            .catch((error) => {
              expect(error.message).to.equal('The tab has died.');
              journal = journalOn(storage);
            });
        }
      }
      await Promise.all(['a', 'b', 'c'].map(count));

      const reader = journalOn(shared);
      await reader.read();
      expect(reader.copy.rows.get('total').sum).to.equal(3 * 5050);
      expect(reader.copy.rows).to.eql(rowsIn(shared));
    });
  }

  it('keeps the order of its rows through compaction, and deletes the old pages', async () => {
    const storage = memoryStorage();
    const [journal, behind] = [journalOn(storage), journalOn(storage)];
    for (const id of ['c', 'a', 'b']) await write(journal, id, { turn: 0 });
    await behind.read();
    for (const turn of range(1000)) await write(journal, 'c', { turn });
    await behind.read();
    expect([...behind.copy.rows]).to.eql([
      ['c', { turn: 999 }],
      ['a', { turn: 0 }],
      ['b', { turn: 0 }],
    ]);
    expect([...storage.texts.values()].join().length).to.be.below(5000);
  });

  it('reports a damaged page once, and keeps the rows of the others', async () => {
    const storage = memoryStorage();
    const first = journalOn(storage);
    for (const id of range(100)) await write(first, `row${id}`, { filler: 'x'.repeat(100) });
    storage.texts.set(
      [...storage.texts.keys()].find((key) => key.endsWith('/1')),
      '[["put"',
    );

    let reports = 0;
    await write(
      journalOn(storage, () => reports++),
      'next',
      {},
    );
    const later = journalOn(storage);
    await later.read();
    expect(reports).to.equal(1);
    expect(later.copy.rows).to.include.keys('row0', 'row99', 'next');
    expect(later.copy.rows.size).to.be.within(85, 95);
  });
});
