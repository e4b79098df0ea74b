import { json, subjectTemplate } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { eventStore } from 'reactive-nats/store';
import { afterTest } from '../support/cleanup.js';
import { testClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, record } from '../support/record.js';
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

/** A stream of tasks. `write` stores an edit as somebody else would, and `open` makes a page with a store. */
export async function testBoard(server, config = {}) {
  const { js, name, fill } = await testStream(server, config);
  const task = subjectTemplate(`${name}.{id}`);

  /** The page has a link of its own, through `proxy`. It has not started its store unless `watch` is true. */
  async function open({ storage, version, offline, watch = true, client, timeout, ...options } = {}) {
    const proxy = await testProxy(server.port);
    if (offline) proxy.refuse();
    const nats = testClient({ servers: proxy.url, reconnectDelay: () => 20, debug: false, ...client });
    const store = eventStore(jetstream(nats, { timeout }), name, {
      filter: task.pattern,
      codec: json(),
      initial: {},
      reduce,
      subject: ({ id }) => task.fill({ id }),
      persist: storage && { storage, key: 'board', version },
      ...options,
    });
    afterTest(() => store.close());
    if (!watch) return { proxy, nats, store };
    const views = record(store.view$);
    const until = (test) => views.until((values) => test(values.at(-1)) && values.at(-1));
    const page = {
      proxy,
      nats,
      store,
      views,
      rejected: record(store.rejected$),
      view: () => views.values.at(-1),
      until,
      status: (wanted) => until(({ status }) => status === wanted),
      settled: () => until(({ status, pending }) => status === 'live' && !pending.length),
      edit: (id, edit, options) => store.dispatch({ id, edit }, options),
      goOffline() {
        proxy.refuse();
        return page.status('stale');
      },
    };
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
