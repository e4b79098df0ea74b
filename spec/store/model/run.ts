// Four pages edit a few tasks at random. Three are tabs of one browser, where a second version of the application comes
// up halfway. They meet cuts, lost acks, reloads, crashes, a failing storage and other people's writes, and they answer
// conflicts, retry and discard.
import { expect } from 'chai';
import { range } from '../../support/record.js';
import { rowsIn } from '../board.js';
import { editsOf, newBrowser, openPage, reduce } from './pages.js';

const TASKS = ['a', 'a', 'b', 'c', 'old', 'lock', 'guarded', 'guarded'];
const STEPS = 120;

export async function runModel(world, random) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const seen = new Map();
  const facts = {
    /** For each edit, those that its author knew of. */
    hasSeen: (edit, other) => seen.set(edit, (seen.get(edit) ?? new Set()).add(other)),
    dispatches: [],
    confirmed: new Set(),
    rejected: new Set(),
    withdrawn: new Set(),
    faults: [],
  };
  const [shared, alone] = [newBrowser(), newBrowser()];
  const everyPage = [];
  const pages = [];
  let edits = 0;
  let step = 0;

  async function load(place, version = step > STEPS / 2 && random() < 0.6 ? 2 : 1) {
    pages[place] = await openPage(world, place < 3 ? shared : alone, version, facts, random);
    everyPage.push(pages[place]);
  }

  /** The edits of a view, but for those under a pending edit whose author did not know of them. */
  function visibleIn({ state, pending }) {
    const covers = pending.filter(({ edit }) => !facts.dispatches.find((each) => each.edit === edit)?.mayOverwrite);
    const hidden = covers.flatMap(({ task, edit }) =>
      state[task].slice(0, state[task].indexOf(edit)).filter((other) => !seen.get(edit)?.has(other)),
    );
    return editsOf(state).filter((edit) => !hidden.includes(edit));
  }

  /** A page knows the edits that it has dispatched or retried. */
  function noteAuthor(page, edit) {
    page.authored ??= [];
    for (const other of page.authored) facts.hasSeen(edit, other);
    page.authored.push(edit);
  }

  function edit(page) {
    const event = { task: pick(TASKS), edit: ++edits };
    const { view, store, form } = page;
    const isFromForm = form?.task === event.task;
    const options = isFromForm ? { basedOn: form.revision } : { force: random() < 0.2 };
    const result = store.dispatch(event, options);
    const dispatch = { ...event, id: result.id, page, after: view.pending.map(({ edit }) => edit) };
    dispatch.mayOverwrite = options.force || view.status === 'loading' || event.task === 'old';
    for (const other of isFromForm ? form.visible : visibleIn(view)) facts.hasSeen(event.edit, other);
    noteAuthor(page, event.edit);
    facts.dispatches.push(dispatch);
    result.saved.then(
      () => (dispatch.isSaved = !page.isGone),
      () => {},
    );
    result.then(
      ({ seq }) => (dispatch.seq = seq),
      () => {},
    );
    page.form = undefined;
  }

  function openForm(page) {
    const task = pick(['a', 'b']);
    page.form = { task, visible: visibleIn(page.view), revision: page.store.revisionOf(`${world.name}.${task}`) };
  }

  function retry(page) {
    const failure = pick(page.view.failed);
    if (!failure?.event) return;
    // It goes to the end of the queue, on a new basis.
    const dispatch = facts.dispatches.find(({ edit }) => edit === failure.event.edit);
    for (const other of visibleIn(page.view)) facts.hasSeen(dispatch.edit, other);
    noteAuthor(page, dispatch.edit);
    dispatch.mayOverwrite ||= page.view.status === 'loading';
    page.store.retry(failure.id).catch(() => {});
  }

  function discard(page) {
    const pending = facts.dispatches.filter(({ edit }) => page.view.pending.some((event) => event.edit === edit));
    const { id } = pick([...pending, ...page.view.failed]) ?? {};
    if (id) void page.store.discard(id).then((didIt) => didIt && !page.isGone && facts.withdrawn.add(id));
  }

  function failStorage(page) {
    // A storage that stays down for one tab and not for another is beyond what tabs can agree through.
    if (page.browser === alone) page.storageIsDown = !page.storageIsDown;
    else if (!page.hasFailed) Object.assign(page, { hasFailed: true, failuresLeft: 3 });
    page.hasFailed = true;
  }

  async function untilSettled(promise) {
    let isSettled = false;
    void promise.finally(() => (isSettled = true));
    for (let turn = 0; !isSettled; turn++) {
      expect(turn, 'turns until a close is over').to.be.below(1000);
      await world.pass(20);
    }
  }

  async function reload(page, place, version) {
    const mayCrash = page.browser === shared || !page.hasFailed;
    Object.assign(page, { storageIsDown: false, failuresLeft: 0 });
    if (!mayCrash || random() < 0.5) await untilSettled(page.store.close());
    page.isGone = true;
    page.device.offline();
    void page.device.client.close();
    await load(place, version);
  }

  const mend = ({ device }) => device.online();
  const actions = [
    ...range(10).map(() => edit),
    ...range(5).map(() => mend),
    ({ device }) => device.offline(),
    ({ device }) => device.loseAcks(),
    () => world.write(`${world.name}.a`, { task: 'a', edit: ++edits }),
    (page, place) => reload(page, place),
    ...[openForm, retry, retry, discard, failStorage],
  ];
  for (const place of range(4)) await load(place, 1);
  for (; step < STEPS; step++) {
    const place = pick([0, 1, 2, 3]);
    await pick(actions)(pages[place], place);
    await world.pass(pick([0, 0, 3, 10, 40, 300]));
  }

  // The latest version of each browser is loaded once more, as only that may send all of its events.
  const latestIn = ({ texts }) => rowsIn({ texts }).get('facts')?.versions.at(-1) ?? 1;
  for (const page of pages) Object.assign(page, { storageIsDown: false, failuresLeft: 0 });
  await world.pass(2000);
  const isQuiet = (browser) => [...rowsIn(browser).values()].every(({ status }) => status !== 'waiting');
  const isSettled = ({ view }) => view.status === 'live' && !view.pending.length;
  for (let turn = 0; turn < 4 || !(pages.every(isSettled) && isQuiet(shared) && isQuiet(alone)); turn++) {
    expect(turn, 'turns until all is settled').to.be.below(1000);
    for (const place of turn % 50 === 3 ? [0, 3] : [])
      await reload(pages[place], place, latestIn(pages[place].browser));
    pages.forEach(mend);
    await world.pass(200);
  }

  const messages = await world.messages();
  const folded = messages.reduce((tasks, message) => skipping(() => reduce(tasks, message)) ?? tasks, {});
  for (let turn = 0; pages.some(({ view }) => JSON.stringify(view.state) !== JSON.stringify(folded)); turn++) {
    expect(turn, 'turns until every view is the fold').to.be.below(200);
    await world.pass(200);
  }

  expect(facts.faults).to.be.empty;
  checkOutcomes(messages, facts, [shared, alone]);
  checkOrder(messages, facts);
  checkConflicts(messages, facts, seen);
  everyPage.forEach(checkViews);
  await untilSettled(Promise.all(everyPage.map(({ store }) => store.close())));
  return { stored: messages.length, rejected: facts.rejected.size, withdrawn: facts.withdrawn.size };
}

function skipping(fold) {
  try {
    return fold();
  } catch {
    return undefined;
  }
}

/** Every event is stored once or rejected, and never both. */
function checkOutcomes(messages, { dispatches, confirmed, rejected, withdrawn }, browsers) {
  const stored = new Map(messages.map((message) => [message.id, message]));
  const rows = new Map(browsers.flatMap((browser) => [...rowsIn(browser)]));
  const edits = messages.map(({ data }) => data.edit);
  expect(edits, 'the stored edits').to.eql([...new Set(edits)]);
  for (const id of [...rejected, ...withdrawn]) expect(stored.has(id), `${id} is rejected and stored`).to.be.false;
  for (const id of confirmed) expect(stored.has(id), `${id} is confirmed and not stored`).to.be.true;
  for (const { id, isSaved, seq } of dispatches) {
    const isRejected = rejected.has(id) || withdrawn.has(id) || !!rows.get(id)?.error;
    if (isSaved) expect(stored.has(id) !== isRejected, `${id} is either stored or rejected`).to.be.true;
    if (seq) expect(seq, `the sequence of ${id}`).to.equal(stored.get(id)?.seq);
  }
}

/** An event is stored only after those that its view showed as pending. */
function checkOrder(messages, { dispatches }) {
  const seqs = new Map(messages.map(({ id, seq }) => [id, seq]));
  for (const { id, after } of dispatches) {
    const overtaken = dispatches.filter((other) => after.includes(other.edit) && seqs.get(other.id) > seqs.get(id));
    if (overtaken.length) expect.fail(`${id} is stored before ${overtaken[0].id}.`);
  }
}

/** No event is stored on top of a write that neither its author nor `onConflict` has seen. */
function checkConflicts(messages, { dispatches }, seen) {
  for (const { edit, mayOverwrite, task } of dispatches) {
    const message = messages.find(({ data }) => data.edit === edit);
    // A view cannot show an edit on which the reducer throws.
    if (!message || mayOverwrite || task === 'guarded') continue;
    const earlier = messages.filter(({ subject, seq }) => subject === message.subject && seq < message.seq);
    const unseen = earlier.filter(({ data }) => !seen.get(edit)?.has(data.edit));
    if (unseen.length) expect.fail(`${JSON.stringify(message)} has overwritten ${JSON.stringify(unseen)}.`);
  }
}

/** No view has an edit twice, or loses one, unless that is rejected or the reducer throws on it. */
function checkViews({ views, rejected, threw }) {
  let before = [];
  for (const { state } of views) {
    const edits = editsOf(state);
    const present = new Set(edits);
    if (present.size < edits.length) expect.fail(`A view has an edit twice: ${JSON.stringify(state)}`);
    const lost = before.filter((edit) => !present.has(edit) && !rejected.has(edit) && !threw.has(edit));
    if (lost.length) expect.fail(`A view has lost the edits ${lost}.`);
    before = edits;
  }
}
