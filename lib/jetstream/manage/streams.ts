import type { Observable } from 'rxjs';
import type { Decoder } from '../../client/codecs.js';
import { checkCount } from '../../errors/checks.js';
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { checkSubject } from '../../protocol/subjects.js';
import type { Api } from '../api.js';
import { askAgainIfSilent } from '../ask-again.js';
import { toJson } from '../large-numbers.js';
import { checkKnown, checkName } from '../names.js';
import { pause } from '../pause.js';
import { lacksLeader } from '../read/leader-view.js';
import { checkConfig } from './check-config.js';
import { getMessage } from './read-message.js';
import type { MessageQuery, StoredMessage, StreamConfig, StreamInfo, StreamSource } from './stream-types.js';

/** Manages streams. A missing one is `STREAM_NOT_FOUND`. */
export interface Streams {
  /** Adding the same configuration again is harmless. Another under the same name is an error. */
  add(config: StreamConfig): Promise<StreamInfo>;
  /** Changes these fields, and keeps the rest. */
  update(name: string, changes: Partial<StreamConfig>): Promise<StreamInfo>;
  info(name: string): Promise<StreamInfo>;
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

/** The minor version of the server that brought each field. */
const SINCE = {
  compression: 10,
  consumer_limits: 10,
  first_seq: 10,
  metadata: 10,
  subject_transform: 10,
  subject_transforms: 10,
  allow_msg_ttl: 11,
  subject_delete_marker_ttl: 11,
  allow_atomic: 12,
  allow_msg_counter: 12,
  allow_msg_schedules: 12,
  persist_mode: 12,
  allow_batched: 14,
};

export function streamsOf(api: Api): Streams {
  const call = async <T>(operation: string, name: string, body?: object | string) =>
    api.call<T>(`STREAM.${operation}.${checkName('stream', name)}`, body);
  const info = (name: string) => call<StreamInfo>('INFO', name);
  return {
    async info(name, options?: unknown) {
      // The official client takes options here. As the callback of a `map`, it gets an index.
      checkKnown('options', Object(options));
      return info(name);
    },
    add: async (config) => addStream(api, checkConfig(config)),
    async update(name, changes) {
      const checked = await forServer(api, checkConfig(changes));
      const { config, source } = await api.config<StreamConfig>(`STREAM.INFO.${checkName('stream', name)}`);
      return call('UPDATE', name, toJson({ ...config, ...checked }, source));
    },
    find: (subject) => findStream(api, subject),
    async purge(name, options = {}) {
      const { filter, seq, keep } = checkKnown('options', options, 'filter', 'seq', 'keep');
      // The server reads an empty or zero value as "everything".
      if (filter !== undefined) checkSubject(filter, 'pattern', 'filter');
      if (seq !== undefined) checkCount('seq', seq);
      if (keep !== undefined) checkCount('keep', keep, 0);
      if (seq === 1 || keep === Infinity) return info(name).then(() => ({ purged: 0 }));
      const { purged } = await call<{ purged: number }>('PURGE', name, { filter, seq, keep });
      return { purged };
    },
    async delete(name) {
      await call('DELETE', name);
    },
    getMessage: (name, query, options) => getMessage(api, name, query, options),
    async deleteMessage(name, seq, options = {}) {
      const { erase } = checkKnown('options', options, 'erase');
      await call('MSG.DELETE', name, { seq, no_erase: !erase });
    },
    list: (options = {}) => api.list('STREAM.LIST', 'streams', checkKnown('options', options, 'subject')),
  };
}

/** The server removes a deleted stream's folders after it has answered, and can fail to make new ones meanwhile. */
const FOLDER_RACE = { message: 'error creating store', tries: 3 };
const BETWEEN_TRIES = 100;

/**
 * Adds a stream whose durations are known to be nanoseconds.
 *
 * When several programs add one stream at once, a cluster answers all but the first before the stream has a leader, and
 * would drop their next calls. Adding it again changes nothing, needs no other permission, and tells when it has one.
 * nats-server 2.9 may not answer them at all.
 */
export async function addStream(api: Api, config: StreamConfig): Promise<StreamInfo> {
  const operation = `STREAM.CREATE.${checkName('stream', config.name)}`;
  const body = await forServer(api, config);
  const { clock } = api.connection;
  const deadline = clock.now() + api.timeout;
  for (let tries = 1; ; tries++) {
    try {
      const info = await askAgainIfSilent(api, (scope) => api.call<StreamInfo>(operation, body, scope));
      if (!lacksLeader(info) || clock.now() > deadline) return info;
    } catch (error) {
      if (tries >= FOLDER_RACE.tries || !messageOf(error).includes(FOLDER_RACE.message)) throw error;
    }
    await pauseBetweenTries(api);
  }
}

export function pauseBetweenTries(api: Api): Promise<void> {
  return new Promise((resolve) => pause(api, BETWEEN_TRIES, resolve));
}

/** Refuses fields that the server is too old for, and spells out a source's `domain`, which no server knows. */
async function forServer(api: Api, config: Partial<StreamConfig>): Promise<Partial<StreamConfig>> {
  const { mirror, sources } = config;
  await api.checkFields(Object.assign({}, mirror, ...(sources ?? []), config), SINCE);
  const reach = ({ domain, ...source }: StreamSource) =>
    domain ? { external: { api: `$JS.${domain}.API` }, ...source } : source;
  return { ...config, ...(mirror && { mirror: reach(mirror) }), ...(sources && { sources: sources.map(reach) }) };
}

export async function findStream(api: Api, subject: string): Promise<string> {
  checkSubject(subject, 'pattern');
  const { streams } = await api.call<{ streams: string[] | null }>('STREAM.NAMES', { subject });
  if (streams?.length) return streams[0];
  throw new NatsError('STREAM_NOT_FOUND', `No stream stores ${show(subject)}. Add one whose subjects cover it.`);
}
