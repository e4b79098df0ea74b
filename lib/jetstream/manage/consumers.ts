import { nuid } from 'nuid';
import type { Observable } from 'rxjs';
import { checkSubject } from '../../protocol/subjects.js';
import type { Api } from '../api.js';
import type { ConsumerConfig, ConsumerInfo } from './consumer-types.js';
import { checkName } from '../names.js';

/** Manages consumers. A missing one is `CONSUMER_NOT_FOUND`. */
export interface Consumers {
  /** Adding the same configuration again is harmless. Another under the same name is an error, or on 2.9 an update. */
  add(stream: string, config: ConsumerConfig): Promise<ConsumerInfo>;
  /** Changes these fields, and keeps the rest. */
  update(stream: string, name: string, changes: Partial<ConsumerConfig>): Promise<ConsumerInfo>;
  info(stream: string, name: string): Promise<ConsumerInfo>;
  delete(stream: string, name: string): Promise<void>;
  /** Every consumer of a stream, over all pages. Cold. */
  list(stream: string): Observable<ConsumerInfo>;
}

/** The minor version of the server that brought each field. */
const SINCE = { filter_subjects: 10, metadata: 10, pause_until: 11, priority_groups: 11, priority_policy: 11 };

export const consumerPath = (stream: string, name: string): string =>
  `${checkName('stream', stream)}.${checkName('consumer', name)}`;

export async function putConsumer(
  api: Api,
  stream: string,
  config: ConsumerConfig,
  action: 'create' | 'update',
): Promise<ConsumerInfo> {
  const { filter_subject: filter, name = config.durable_name ?? nuid.next() } = config;
  if (filter) checkSubject(filter, 'pattern', 'filter');
  await api.checkFields(config, SINCE);
  // With the filter in the subject, permissions can limit what a user may read.
  return api.call(`CONSUMER.CREATE.${consumerPath(stream, name)}${filter ? `.${filter}` : ''}`, {
    stream_name: stream,
    config: { ack_policy: 'explicit', ...config, name },
    action,
  });
}

export function consumersOf(api: Api): Consumers {
  const info = async (stream: string, name: string) =>
    api.call<ConsumerInfo>(`CONSUMER.INFO.${consumerPath(stream, name)}`);
  return {
    info,
    add: (stream, config) => putConsumer(api, stream, config, 'create'),
    async update(stream, name, changes) {
      const { config } = await info(stream, name);
      // The two forms of filter exclude each other.
      if (changes.filter_subject) delete config.filter_subjects;
      if (changes.filter_subjects) delete config.filter_subject;
      return putConsumer(api, stream, { ...config, ...changes }, 'update');
    },
    async delete(stream, name) {
      await api.call(`CONSUMER.DELETE.${consumerPath(stream, name)}`);
    },
    list: (stream) => api.list(`CONSUMER.LIST.${checkName('stream', stream)}`, 'consumers'),
  };
}
