// Three stores edit a few tasks at random, through cuts, lost acks and reloads. Two of them share a key, as tabs do.
// STORE_SEEDS=200 runs it for longer.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { randomFrom } from '../support/random.js';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { memoryStorage, reduce, testBoard } from './board.js';

const STEPS = 200;
/** The least that the server takes. Most outages here are longer. */
const DUPLICATE_WINDOW_MS = 100;

/** The storage of one browser. It notes each edit that a record has ever held. */
function browserStorage() {
  const { texts, get, update } = memoryStorage();
  const everSaved = new Set();
  function updateAndNote(key, change) {
    update(key, change);
    for (const { text } of JSON.parse(get(key)).pending) everSaved.add(JSON.parse(text).edit);
  }
  return { texts, everSaved, get, update: updateAndNote };
}

/** A storage that takes its time, and that a page can no longer reach once it has gone. */
function storageOfPage(shared, random) {
  const storage = {
    gone: false,
    get: async (key) => sleep(random() * 5, shared.get(key)),
    async update(key, change) {
      await sleep(random() * 5);
      if (!storage.gone) shared.update(key, change);
      await sleep(random() * 5);
    },
  };
  return storage;
}

/** No view has an edit twice, or loses one that is not rejected. */
function checkViews({ views, rejected }) {
  const rolledBack = new Set(rejected.values.map(({ event }) => event.edit));
  let before = [];
  for (const { state } of views.values) {
    const edits = Object.values(state).flat();
    const present = new Set(edits);
    expect(present.size, 'edits that stand twice').to.equal(edits.length);
    expect(
      before.filter((edit) => !present.has(edit) && !rolledBack.has(edit)),
      'edits that went',
    ).to.be.empty;
    before = edits;
  }
}

describe('eventStore: a model of three stores', () => {
  const server = sharedServer({ jetstream: true });

  for (const seed of range(Number(process.env.STORE_SEEDS ?? 4), 1)) {
    it(`stores each event once or rejects it, with seed ${seed}`, async () => {
      const random = randomFrom(seed);
      const pick = (choices) => choices[Math.floor(random() * choices.length)];
      const board = await testBoard(server, { duplicate_window: DUPLICATE_WINDOW_MS * 1e6 });
      const tabs = browserStorage();
      const storages = [tabs, tabs, browserStorage()];
      const everyPage = [];
      const dispatched = [];
      const outcomes = new Map();

      async function load(place) {
        const storage = storageOfPage(storages[place], random);
        const page = Object.assign(await board.open({ storage, offline: true }), { storage });
        if (random() < 0.6) page.proxy.pass();
        everyPage.push(page);
        return page;
      }
      const pages = [await load(0), await load(1), await load(2)];

      function edit(page) {
        const event = { id: pick(['a', 'b', 'c', 'd.e', 'f', 'g']), edit: dispatched.length };
        dispatched.push({ ...event, page });
        page.store.dispatch(event, { force: random() < 0.25 }).then(
          ({ seq }) => outcomes.set(event.edit, seq),
          (error) => outcomes.set(event.edit, error.code),
        );
      }

      function mend({ proxy }) {
        if (proxy.isDeaf) proxy.cut();
        Object.assign(proxy, { toClient: (bytes) => bytes, isDeaf: false }).pass();
      }

      async function reload(page, place) {
        if (random() < 0.5) await page.store.close();
        else {
          // A page that goes without warning. Only what it has not yet saved or sent may be lost.
          const isSaved = ({ edit }) => dispatched[edit].page !== page || storages[place].everSaved.has(edit);
          await eventually(() => page.view().pending.every(isSaved));
          page.storage.gone = true;
        }
        await page.nats.close();
        pages[place] = await load(place);
      }

      const loseAcks = ({ proxy }) => Object.assign(proxy, { toClient: () => new Uint8Array(0), isDeaf: true });
      const cut = ({ proxy }) => (proxy.isDeaf ? proxy.refuse() : pick([proxy.cut, proxy.refuse])());
      const actions = [...range(9).map(() => edit), mend, mend, mend, mend, loseAcks, cut, reload];
      for (let step = 0; step < STEPS; step++) {
        const place = pick([0, 1, 2]);
        await pick(actions)(pages[place], place);
        await sleep(pick([0, 0, 2, 5, 30]));
      }

      pages.forEach(mend);
      const isQuiet = () => storages.every(({ texts }) => JSON.parse(texts.get('board')).pending.length === 0);
      await eventually(
        () => pages.every((page) => page.view().status === 'live' && !page.view().pending.length) && isQuiet(),
      );

      const messages = await all(board.js.replay(board.name, { codec: json(), follow: false }));
      const folded = messages.reduce(reduce, {});
      for (const page of pages) await eventually(() => JSON.stringify(page.view().state) === JSON.stringify(folded));

      const rejected = new Set(everyPage.flatMap((page) => page.rejected.values.map(({ event }) => event.edit)));
      for (const { edit } of dispatched) {
        const seqs = messages.filter(({ data }) => data.edit === edit).map(({ seq }) => seq);
        expect(seqs.length + Number(rejected.has(edit)), `edit ${edit}, stored at [${seqs}]`).to.equal(1);
        expect(outcomes.get(edit)).to.be.oneOf([seqs[0] ?? 'WRONG_SEQUENCE', 'CLOSED']);
      }
      for (const edits of Object.values(folded)) {
        for (const page of everyPage) {
          const own = edits.filter((edit) => dispatched[edit].page === page);
          expect(own).to.eql([...own].sort((a, b) => a - b));
        }
      }
      everyPage.forEach(checkViews);
      expect(messages.length).to.be.above(10);
      expect(rejected.size).to.be.above(0);
    }).timeout(90_000);
  }
});
