// The application of the model, in two versions, and the browsers in which it runs.
import { json } from 'reactive-nats';
import { eventStore } from 'reactive-nats/store';

/** The rule across subjects: while `lock` has had an odd number of edits, the task `guarded` may not be edited. */
export function reduce(tasks, { data: { task, edit } }) {
  if (task === 'guarded' && tasks.lock?.length % 2) throw new Error('It is locked.');
  return { ...tasks, [task]: [...(tasks[task] ?? []), edit] };
}

export const editsOf = (tasks) => Object.values(tasks).flat();

/** Version 2 has another subject for the task `old`, and cannot read one in eleven of the edits that wait. */
function migrate({ payload }) {
  const event = json().decode(payload);
  if (event.edit % 11 === 0) throw new Error('It is too old.');
  return { ...event, migrated: true };
}

export function newBrowser() {
  return { texts: new Map(), watchers: new Set() };
}

/** One page's way to its browser's storage. It takes its time, fails on demand, and is out of reach once the page is gone. */
function storageOf(browser, page, { delay }, random) {
  function mayFail() {
    if (page.isGone || page.storageIsDown) throw new Error('The storage is down.');
    if (page.failuresLeft > 0 && random() < 0.5 && page.failuresLeft--) throw new Error('The storage has failed.');
  }
  const storage = {
    async get(key) {
      await delay(random() * 4);
      mayFail();
      return browser.texts.get(key);
    },
    async update(key, change) {
      await delay(random() * 4);
      mayFail();
      const old = browser.texts.get(key);
      const text = change(old);
      mayFail();
      if (text === undefined) browser.texts.delete(key);
      else browser.texts.set(key, text);
      if (text !== old) for (const watcher of browser.watchers) if (watcher.key === key) watcher.changed();
      await delay(random() * 4);
      // It is committed, and yet reported as failed.
      mayFail();
    },
  };
  function watch(key, changed) {
    const watcher = { key, changed };
    browser.watchers.add(watcher);
    return () => browser.watchers.delete(watcher);
  }
  return random() < 0.7 ? { ...storage, watch } : storage;
}

/** `facts` gathers what all pages have been told. */
export async function openPage(world, browser, version, facts, random) {
  const device = await world.device();
  const page = { device, browser, version, views: [], threw: new Set(), rejected: new Set(), failuresLeft: 0 };
  if (random() < 0.4) device.offline();

  page.store = eventStore(device.client, world.name, {
    codec: json(),
    initial: {},
    freeze: true,
    subject: ({ task }) => `${world.name}.${version === 2 && task === 'old' ? 'new' : task}`,
    reduce(tasks, message) {
      try {
        return reduce(tasks, message);
      } catch (error) {
        page.threw.add(message.data.edit);
        throw error;
      }
    },
    onReduceError() {},
    // Tabs disagree, so that it shows if more than one verdict counts.
    onConflict({ event, theirs }) {
      for (const { edit } of theirs) facts.hasSeen(event.edit, edit);
      const verdict = random();
      return verdict < 0.4 ? 'reject' : verdict < 0.7 ? 'keep' : { event: { ...event, merged: true } };
    },
    persist: { storage: storageOf(browser, page, world, random), key: 'board', version, migrate },
  });

  page.store.view$.subscribe({
    next: (view) => page.isGone || page.views.push((page.view = view)),
    error: (error) => facts.faults.push(error),
  });
  page.store.rejected$.subscribe();
  page.store.log$.subscribe(({ type, id, event }) => {
    if (page.isGone) return;
    if (type === 'rejected') page.rejected.add(event?.edit);
    if (type === 'rejected') facts.rejected.add(id);
    if (type === 'confirmed') facts.confirmed.add(id);
  });
  return page;
}
