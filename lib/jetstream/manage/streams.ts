import type { Observable } from 'rxjs';
import type { Decoder } from '../../client/codecs.js';
import { checkCount } from '../../errors/checks.js';
import { NatsError, show } from '../../errors/nats-error.js';
import { checkSubject } from '../../protocol/subjects.js';
import type { Api } from '../api.js';
import { toJson } from '../large-numbers.js';
import { checkKnown, checkName } from '../names.js';
import { checkConfig } from './check-config.js';
import { addStream, forServer } from './add-stream.js';
import { getMessage } from './read-message.js';
import type { MessageQuery, StoredMessage, StreamConfig, StreamInfo } from './stream-types.js';

/** Manages streams. A missing one is `STREAM_NOT_FOUND`. */
export interface Streams {
  /** Adding the same configuration again is harmless. Another under the same name is an error. */
  add(config: StreamConfig): Promise<StreamInfo>;
  /** Changes these fields, and keeps the rest. */
  update(name: string, changes: Partial<StreamConfig>): Promise<StreamInfo>;
  info(name: string): Promise<StreamInfo>;
  /** With `subjects_filter`, `state.subjects` counts the messages on each subject that matches, over all pages. */
  info(name: string, options: { subjects_filter?: string }): Promise<StreamInfo>;
  /** The name of the stream that stores `subject`. */
  find(subject: string): Promise<string>;
  /**
   * Removes all messages, or those on `filter`, before `seq`, or beyond the newest `keep`.
   * A `seq` past the end also moves the stream's next sequence there.
   */
  purge(name: string, options?: { filter?: string; seq?: number; keep?: number }): Promise<{ purged: number }>;
  delete(name: string): Promise<void>;
  /** One message, as the stream's leader has it, or null if there is none. It is safe across a leaf link. */
  getMessage<T = Uint8Array>(
    name: string,
    query: number | MessageQuery,
    options?: { codec?: Decoder<T> },
  ): Promise<StoredMessage<T> | null>;
  /** With `erase` (default false), the server also overwrites its bytes. */
  deleteMessage(name: string, seq: number, options?: { erase?: boolean }): Promise<void>;
  /** Every stream, or those that store `subject`, over all pages. Cold. */
  list(options?: { subject?: string }): Observable<StreamInfo>;
}

export function streamsOf(api: Api): Streams {
  const call = async <T>(operation: string, name: string, body?: object | string) =>
    api.call<T>(`STREAM.${operation}.${checkName('stream', name)}`, body);
  return {
    async info(name, options?: unknown) {
      // As the callback of a `map`, it gets an index.
      const { subjects_filter: filter } = checkKnown('options', Object(options), 'subjects_filter');
      return filter === undefined ? streamInfo(api, name) : infoWithSubjects(api, name, filter);
    },
    add: async (config) => addStream(api, checkConfig(config)),
    update: (name, changes) => updateStream(api, name, changes),
    find: (subject) => findStream(api, subject),
    async purge(name, options = {}) {
      const { filter, seq, keep } = checkKnown('options', options, 'filter', 'seq', 'keep');
      // The server reads an empty or zero value as "everything".
      if (filter !== undefined) checkSubject(filter, 'pattern', 'filter');
      if (seq !== undefined) checkCount('seq', seq);
      if (keep !== undefined) checkCount('keep', keep, 0);
      if (seq === 1 || keep === Infinity) return streamInfo(api, name).then(() => ({ purged: 0 }));
      const { purged } = await call<{ purged: number }>('PURGE', name, { filter, seq, keep });
      return { purged };
    },
    delete: (name) => deleteStream(api, name),
    getMessage: (name, query, options) => getMessage(api, name, query, options),
    async deleteMessage(name, seq, options = {}) {
      const { erase } = checkKnown('options', options, 'erase');
      await call('MSG.DELETE', name, { seq, no_erase: !erase });
    },
    list: (options = {}) => api.list('STREAM.LIST', 'streams', checkKnown('options', options, 'subject')),
  };
}

export async function streamInfo(api: Api, name: string): Promise<StreamInfo> {
  return api.call(`STREAM.INFO.${checkName('stream', name)}`);
}

/** The server gives up to 100,000 subjects in a reply. */
async function infoWithSubjects(api: Api, name: string, filter: string): Promise<StreamInfo> {
  checkSubject(filter, 'pattern', 'subjects_filter');
  const operation = `STREAM.INFO.${checkName('stream', name)}`;
  let subjects: Record<string, number> = {};
  for (let offset = 0; ;) {
    const page = await api.call<StreamInfo & { total?: number }>(operation, { subjects_filter: filter, offset });
    const count = Object.keys(page.state.subjects ?? {}).length;
    subjects = { ...subjects, ...page.state.subjects };
    offset += count;
    if (!count || offset >= (page.total ?? 0)) return { ...page, state: { ...page.state, subjects } };
  }
}

export async function updateStream(api: Api, name: string, changes: Partial<StreamConfig>): Promise<StreamInfo> {
  const checked = await forServer(api, checkConfig(changes));
  const { config, source } = await api.config<StreamConfig>(`STREAM.INFO.${checkName('stream', name)}`);
  return api.call(`STREAM.UPDATE.${name}`, toJson({ ...config, ...checked }, source));
}

export async function deleteStream(api: Api, name: string): Promise<void> {
  await api.call(`STREAM.DELETE.${checkName('stream', name)}`);
}

export async function findStream(api: Api, subject: string): Promise<string> {
  checkSubject(subject, 'pattern');
  const { streams } = await api.call<{ streams: string[] | null }>('STREAM.NAMES', { subject });
  if (streams?.length) return streams[0];
  throw new NatsError('STREAM_NOT_FOUND', `No stream stores ${show(subject)}. Add one whose subjects cover it.`);
}
