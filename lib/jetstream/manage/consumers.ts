import { nuid } from 'nuid';
import type { Observable } from 'rxjs';
import { checkOption } from '../../errors/checks.js';
import { checkSubject } from '../../protocol/subjects.js';
import type { Api } from '../api.js';
import { isUnavailable, nullOn } from '../errors.js';
import { toJson } from '../large-numbers.js';
import { checkKnown, checkName } from '../names.js';
import { checkConfig } from './check-config.js';
import type { ConsumerConfig, ConsumerInfo, PauseInfo } from './consumer-types.js';

/** Manages consumers. A missing one is `CONSUMER_NOT_FOUND`. */
export interface Consumers {
  /** Adding the same configuration again is harmless. Another under the same name is an error, or on 2.9 an update. */
  add(stream: string, config: ConsumerConfig): Promise<ConsumerInfo>;
  /** Changes these fields, and keeps the rest. */
  update(stream: string, name: string, changes: Partial<ConsumerConfig>): Promise<ConsumerInfo>;
  /**
   * Adds the consumer that `config` names, or gives it this configuration and keeps its position. A field that is left
   * out goes back to its default. The server refuses to change some fields, such as `deliver_policy`.
   */
  addOrUpdate(stream: string, config: ConsumerConfig): Promise<ConsumerInfo>;
  info(stream: string, name: string): Promise<ConsumerInfo>;
  delete(stream: string, name: string): Promise<void>;
  /** Stops deliveries until this time. Workers stay subscribed. Needs nats-server 2.11. */
  pause(stream: string, name: string, until: Date): Promise<PauseInfo>;
  /** Ends a pause. */
  resume(stream: string, name: string): Promise<PauseInfo>;
  /**
   * Forgets what is pending, and delivers from `seq` on, or else from the oldest message without an ack.
   * Needs nats-server 2.14.
   */
  reset(stream: string, name: string, seq?: number): Promise<ConsumerInfo & { reset_seq: number }>;
  /** Lets the server pin another worker of this priority group. Needs nats-server 2.11. */
  unpin(stream: string, name: string, group: string): Promise<void>;
  /** Every consumer of a stream, over all pages. Cold. */
  list(stream: string): Observable<ConsumerInfo>;
}

/** The minor version of the server that brought each field. */
const SINCE = {
  filter_subjects: 10,
  metadata: 10,
  pause_until: 11,
  priority_groups: 11,
  priority_policy: 11,
  prioritized: 12,
};

export const consumerPath = (stream: string, name: string): string =>
  `${checkName('stream', stream)}.${checkName('consumer', name)}`;

interface PutOptions {
  /** The reply that an update's configuration came from. */
  source?: string;
  /** Other programs may add it at the same moment. A cluster can then leave all but one unanswered. */
  isShared?: boolean;
}

/** Creates or updates a consumer. Without an `action`, the server does whichever applies. */
export async function putConsumer(
  api: Api,
  stream: string,
  config: ConsumerConfig,
  action: 'create' | 'update' | undefined,
  { source, isShared }: PutOptions = {},
): Promise<ConsumerInfo> {
  const { filter_subject: filter, durable_name: durable, name = durable ?? nuid.next() } = config;
  if (filter) checkSubject(filter, 'pattern', 'filter');
  const path = consumerPath(stream, name);
  await api.checkFields({ ...config, prioritized: config.priority_policy === 'prioritized' }, SINCE);
  const body = toJson({ stream_name: stream, config: { ack_policy: 'explicit', ...config, name }, action }, source);
  const call = (operation: string) =>
    isShared ? api.callRepeatedly<ConsumerInfo>(operation, body) : api.call<ConsumerInfo>(operation, body);
  try {
    // With the filter in the subject, permissions can limit what a user may read.
    return await call(`CONSUMER.CREATE.${path}${filter ? `.${filter}` : ''}`);
  } catch (error) {
    const other = officialOperation(stream, path, config);
    if (!other || !isUnavailable(error) || error.code === 'TIMEOUT') throw error;
    return call(other).catch((second: unknown) => {
      throw isUnavailable(second) ? error : second;
    });
  }
}

/** Where the official client asks for a consumer, if that differs. Permissions and imports may be written for it. */
function officialOperation(stream: string, path: string, config: ConsumerConfig): string | undefined {
  if (config.filter_subjects || !(config.name ?? config.durable_name)) {
    return config.durable_name ? `CONSUMER.DURABLE.CREATE.${path}` : `CONSUMER.CREATE.${stream}`;
  }
  return config.filter_subject === '>' ? `CONSUMER.CREATE.${path}` : undefined;
}

export function consumersOf(api: Api): Consumers {
  /** `since` is the minor version of the server that brought the operation. */
  async function call<T>(operation: string, stream: string, name: string, body?: object, since?: number): Promise<T> {
    const path = consumerPath(stream, name);
    if (since) await api.checkVersion(operation, since);
    return api.call(`CONSUMER.${operation}.${path}`, body);
  }
  const info = (stream: string, name: string) => call<ConsumerInfo>('INFO', stream, name);
  const pauseUntil = (stream: string, name: string, until?: ConsumerConfig['pause_until']) =>
    call<PauseInfo>('PAUSE', stream, name, { pause_until: until }, 11);

  /** An update ignores pause_until, which has a call of its own. */
  async function withPause(updated: ConsumerInfo, wanted: Partial<ConsumerConfig>): Promise<ConsumerInfo> {
    if (!('pause_until' in wanted) || wanted.pause_until === updated.config.pause_until) return updated;
    await pauseUntil(updated.stream_name, updated.name, wanted.pause_until);
    return info(updated.stream_name, updated.name);
  }

  return {
    info,
    async add(stream, config, options = {}) {
      // The official client takes options here.
      checkKnown('options', options);
      const checked = checkConfig(config);
      return putConsumer(api, stream, checked, 'create', { isShared: !!(checked.durable_name ?? checked.name) });
    },
    async update(stream, name, changes) {
      checkConfig(changes);
      const { config, source } = await api.config<ConsumerConfig>(`CONSUMER.INFO.${consumerPath(stream, name)}`);
      // The two forms of filter exclude each other.
      if (changes.filter_subject) delete config.filter_subjects;
      if (changes.filter_subjects) delete config.filter_subject;
      return withPause(await putConsumer(api, stream, { ...config, ...changes }, 'update', { source }), changes);
    },
    async addOrUpdate(stream, config) {
      const name = checkConfig(config).durable_name ?? config.name;
      checkOption(name, 'durable_name or name', 'given to addOrUpdate', name);
      return withPause(await putConsumer(api, stream, config, undefined, { isShared: true }), config);
    },
    async delete(stream, name) {
      await call('DELETE', stream, name);
    },
    async pause(stream, name, until) {
      // An invalid Date would be sent as null, which ends a pause.
      checkOption(until instanceof Date && until.getTime() >= 0, 'until', 'a Date', until);
      return pauseUntil(stream, name, until);
    },
    resume: (stream, name) => pauseUntil(stream, name),
    async reset(stream, name, seq) {
      checkOption(seq === undefined || (Number.isSafeInteger(seq) && seq >= 0), 'seq', 'a sequence', seq);
      try {
        return await call('RESET', stream, name, { seq }, 14);
      } catch (error) {
        // The consumer itself answers this call, so nobody does for one that is missing.
        if (isUnavailable(error)) await info(stream, name).catch(nullOn('PERMISSION_DENIED', 'TIMEOUT'));
        throw error;
      }
    },
    async unpin(stream, name, group) {
      await call('UNPIN', stream, name, { group }, 11);
    },
    list: (stream) => api.list(`CONSUMER.LIST.${checkName('stream', stream)}`, 'consumers'),
  };
}
