import { json, subjectTemplate } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { eventStore } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { testClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, range, record } from '../support/record.js';
import { all, testStream } from '../support/streams.js';

/** The state lists the edits of each task in order, so that one which is missing or stands twice shows. */
export function reduce(tasks, { data }) {
  return { ...tasks, [data.id]: [...(tasks[data.id] ?? []), data.edit] };
}

export function memoryStorage(texts = new Map()) {
  const storage = {
    texts,
    writes: 0,
    get: (key) => texts.get(key),
    update(key, change) {
      const text = change(texts.get(key));
      storage.writes++;
      if (text === undefined) texts.delete(key);
      else texts.set(key, text);
    },
  };
  return storage;
}

/** A {@link memoryStorage} that tells tabs of each other's updates. */
export function watchedStorage() {
  const storage = memoryStorage();
  const { update } = storage;
  const watchers = new Map();
  return Object.assign(storage, {
    update(key, change) {
      const old = storage.get(key);
      update(key, change);
      for (const [changed, watched] of watchers) if (watched === key && storage.get(key) !== old) changed();
    },
    watch(key, changed) {
      watchers.set(changed, key);
      return () => watchers.delete(changed);
    },
  });
}

/** Starts a store, records what it tells, and gives the means to wait for its views. */
export function controlsOf(store, link) {
  const views = record(store.view$);
  const until = (test) => views.until((values) => test(values.at(-1)) && values.at(-1));
  const status = (wanted) => until(({ status }) => status === wanted);
  return {
    store,
    views,
    rejected: record(store.rejected$),
    view: () => views.values.at(-1),
    until,
    status,
    settled: () => until(({ status, pending }) => status === 'live' && !pending.length),
    edit: (id, edit, options) => store.dispatch({ id, edit }, options),
    goOffline() {
      link.offline();
      return status('stale');
    },
    goOnline: () => link.online(),
  };
}

/** A stream of tasks. `write` stores an edit as somebody else would, and `open` makes a page with a store. */
export async function testBoard(server, config = {}) {
  const { js, name, fill } = await testStream(server, config);
  const task = subjectTemplate(`${name}.{id}`);

  /** The page has a link of its own, through `proxy`. It has not started its store unless `watch` is true. */
  async function open({ storage, version, migrate, offline, watch = true, client, timeout, ...options } = {}) {
    const proxy = await testProxy(server.port);
    if (offline) proxy.refuse();
    const nats = testClient({ servers: proxy.url, reconnectDelay: () => 20, debug: false, ...client });
    const store = eventStore(jetstream(nats, { timeout }), name, {
      filter: task.pattern,
      codec: json(),
      initial: {},
      reduce,
      subject: ({ id }) => task.fill({ id }),
      persist: storage && { storage, key: 'board', version, migrate },
      ...options,
    });
    afterTest(() => store.close());
    if (!watch) return { proxy, nats, store };
    const page = { proxy, nats, ...controlsOf(store, { offline: proxy.refuse, online: proxy.pass }) };
    if (!offline) await page.status('live');
    return page;
  }

  return {
    js,
    name,
    fill,
    open,
    write: (id, edit) => js.publish(task.fill({ id }), { id, edit }),
    stored: async () => (await all(js.replay(name, { codec: json(), follow: false }))).map(({ data }) => data.edit),
    async recreate() {
      await js.streams.delete(name);
      await js.streams.add({ name, subjects: [`${name}.>`], ...config });
    },
  };
}

/** Lets an edit reach the stream while the page hears nothing of it, and leaves the page offline. */
export async function storeUnheard(board, page, send) {
  const before = (await board.js.streams.info(board.name)).state.last_seq;
  const { toClient } = page.proxy;
  page.proxy.toClient = () => new Uint8Array(0);
  const result = send();
  await eventually(async () => (await board.js.streams.info(board.name)).state.last_seq > before);
  await page.goOffline();
  page.proxy.toClient = toClient;
  return { result };
}

/** Resolves once some key of the storage holds `text`. */
export function holding(storage, text) {
  return eventually(() => [...storage.texts.values()].some((saved) => saved.includes(text)));
}

/** The rows of a record, read as docs/store-format.md describes it and without the library's help. */
export function rowsIn({ texts }, key = 'board') {
  const rows = new Map();
  if (!texts.has(`${key}#2`)) return rows;
  const { id, first, next, sealed, tail } = JSON.parse(texts.get(`${key}#2`));
  const pages = range(next - first, first).map((page) =>
    sealed && page === next - 1 ? sealed : JSON.parse(texts.get(`${key}#2/${id}/${page}`)),
  );
  for (const [kind, row, fields] of [...pages, tail].flat()) {
    if (kind === 'delete') rows.delete(row);
    else rows.set(row, kind === 'put' ? fields : { ...rows.get(row), ...fields });
  }
  return rows;
}

export const waitingIn = (storage, key) =>
  [...rowsIn(storage, key).values()].filter(({ status }) => status === 'waiting');
