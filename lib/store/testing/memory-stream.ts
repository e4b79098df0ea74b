import { BehaviorSubject } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { encodePayload } from '../../client/codecs.js';
import { connectionOf } from '../../client/connection-of.js';
import { clientOn } from '../../client/create-client.js';
import { NEVER_DIALS } from '../../client/never-dials.js';
import type { NatsStatus } from '../../engine/events.js';
import { checkOption } from '../../errors/checks.js';
import { checkSubject } from '../../protocol/subjects.js';
import { strictText, toUtf8 } from '../../protocol/utf8.js';
import { parseJson } from '../record/journal-head.js';
import { standInStreams } from '../stream/store-stream.js';
import { MemoryLink, type Carrier } from './memory-link.js';
import { MemoryLog, type LoggedMessage } from './memory-log.js';

/** An event in a {@link memoryStream}. */
export interface MemoryEvent {
  readonly subject: string;
  /** Its payload as a JSON value if it is one, else as text, else as bytes. */
  readonly data: unknown;
  readonly payload: Uint8Array;
  readonly seq: number;
}

/** One client of a {@link memoryStream}, with a link of its own. */
export interface MemoryDevice {
  /** For `eventStore` or `provideNatsTesting`. It serves event stores only, whatever stream they name, and never dials. */
  readonly client: NatsClient;
  /** Cuts the link. Its stores become `'stale'`, and their events wait. */
  offline(): void;
  online(): void;
}

/** Stands in for a stream, in tests of an event store. */
export interface MemoryStream extends MemoryDevice {
  readonly name: string;
  /** All that it holds, oldest first. */
  readonly events: readonly MemoryEvent[];
  /** Stores an event as somebody else would, also while offline. `data` is encoded as by `publish`. */
  append(subject: string, data: unknown): { seq: number };
  /** Another client, which goes offline and online by itself. */
  device(): MemoryDevice;
}

/**
 * A stream in memory, for unit tests without a server. It starts with `events`, and takes every subject. It answers
 * within the same turn of the event loop, but never synchronously.
 *
 * @example
 * const stream = memoryStream([{ subject: 'tasks.a', data: { id: 'a', title: 'Oil' } }]);
 * const board = eventStore(stream.client, stream.name, options);
 */
export function memoryStream(events: Iterable<{ subject: string; data: unknown }> = []): MemoryStream {
  checkOption(Symbol.iterator in Object(events), 'events', 'a list of { subject, data }', events);
  const log = new MemoryLog();
  const device = () => deviceOn(log, (task) => Promise.resolve().then(task));

  function append(subject: string, data: unknown): { seq: number } {
    checkSubject(subject, 'literal');
    const payload = encodePayload(data);
    return { seq: log.add(subject, typeof payload === 'string' ? toUtf8(payload) : new Uint8Array(payload)) };
  }

  for (const { subject, data } of events) append(subject, data);
  return {
    ...device(),
    name: 'MEMORY',
    get events() {
      return log.messages.map(eventOf);
    },
    append,
    device,
  };
}

export function deviceOn(log: MemoryLog, carry: Carrier): MemoryDevice {
  const link = new MemoryLink(log, carry);
  const status = new BehaviorSubject<NatsStatus>({ state: 'connected' });
  const client = Object.assign(
    clientOn(() => NEVER_DIALS.transport, NEVER_DIALS),
    { status$: status.asObservable() },
  );
  standInStreams.set(connectionOf(client), (_api, name, options) => link.open(name, options));
  return {
    client,
    offline() {
      link.cut();
      if (status.value.state === 'connected') status.next({ state: 'reconnecting' });
    },
    online() {
      link.mend();
      if (status.value.state !== 'connected') status.next({ state: 'connected' });
    },
  };
}

function eventOf({ subject, payload, seq }: LoggedMessage): MemoryEvent {
  let data: unknown;
  try {
    const text = strictText(payload);
    const value = parseJson(text);
    data = value === undefined ? text : value;
  } catch {
    data = payload.slice();
  }
  return { subject, data, payload: payload.slice(), seq };
}
