import { filter, firstValueFrom, Observable, throwError, throwIfEmpty, timeout as timeoutAfter } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { checkCallback, checkOption, timeoutIn } from '../../errors/checks.js';
import { NatsError, show } from '../../errors/nats-error.js';
import type { Reading } from '../../operators/reading.js';
import { mqttToSubject } from '../../protocol/mqtt.js';
import { readings, type ReadingsOptions } from '../readings.js';
import { encodeCommand } from './command.js';
import { HostReader, type FoundMetric } from './host-reader.js';
import { RebirthRequests } from './rebirth-requests.js';
import { FLOAT } from './schema.js';
import { commandSubject } from './topic.js';

/** Options of `sparkplugHost`. */
export interface SparkplugHostOptions extends ReadingsOptions {
  /** The ids of the groups to read. Default: all. */
  groups?: readonly string[];
}

/** Options of a host's `write`. */
export interface SparkplugWriteOptions {
  /** Milliseconds to wait for the node's report. Default 5,000. */
  timeout?: number;
}

/** A Sparkplug host application. See {@link sparkplugHost}. */
export interface SparkplugHost {
  /**
   * The readings of `sparkplug({ strict: true })`, as a cold Observable. A node that is out of step, or whose birth
   * the subscriber has not seen, is asked for a rebirth, at most once in 5 s. A lost link makes every metric unknown.
   */
  readonly readings$: Observable<Reading>;
  /**
   * Sends a command that sets a metric, and resolves when the node reports that value. `readings$` must have a
   * subscriber that has seen the metric's birth. Nothing is sent for an unknown tag (`BAD_NAME`), a value that the
   * datatype cannot hold (`ENCODE`), or a member of a template (`UNSUPPORTED`). After `TIMEOUT` or `CLOSED`, the
   * command may have been carried out.
   */
  write(tag: string, value: number | boolean | string, options?: SparkplugWriteOptions): Promise<void>;
  /** Asks `group/node` for a rebirth now. Throws as `publish` does. */
  rebirth(node: string): void;
}

const WRITE_TIMEOUT = 5000;
const GROUP = /^[^/+#]+$/;
const NODE = /^[^/+#]+\/[^/+#]+$/;

/**
 * Reads the Sparkplug B nodes on the server's MQTT port, keeps in step with them, and sends them commands.
 *
 * @example
 * const host = sparkplugHost(nats, { groups: ['plant'] });
 * host.readings$.pipe(aggregateWindows({ size: 60_000 })).subscribe(console.log);
 */
export function sparkplugHost(nats: NatsClient, options: SparkplugHostOptions = {}): SparkplugHost {
  const { groups, onError } = options;
  checkCallback('onError', onError);
  const isList = Array.isArray(groups) && groups.length > 0 && groups.every((id) => isId(id, GROUP));
  checkOption(groups === undefined || isList, 'groups', "a list of group ids, such as ['plant']", groups);
  const messages$ = nats.observe((groups ?? ['+']).map((group) => mqttToSubject(`spBv1.0/${group}/#`)));
  const readers = new Set<HostReader>();
  let isOnline = false;
  const requests = new RebirthRequests(nats, { allowed: () => isOnline });

  const readings$ = new Observable<Reading>((subscriber) => {
    const reader = new HostReader(requests);
    readers.add(reader);
    subscriber.add(() => {
      readers.delete(reader);
      reader.current$.complete();
      if (readers.size === 0) requests.close();
    });
    const watchLink = nats.status$.subscribe(({ state }) => {
      isOnline = state === 'connected';
      if (state === 'reconnecting') for (const reading of reader.loseLink()) subscriber.next(reading);
    });
    subscriber.add(watchLink);
    return messages$.pipe(readings(reader.format, { onError })).subscribe(subscriber);
  });

  function find(tag: string): FoundMetric & { reader: HostReader } {
    for (const reader of readers) {
      const found = reader.find(tag);
      if (found) return { ...found, reader };
    }
    const cause = readers.size ? 'no birth of a node that is alive and in step has it' : 'readings$ has no subscriber';
    throw new NatsError('BAD_NAME', `The tag ${show(tag)} is unknown, since ${cause}. Nothing was sent.`);
  }

  return {
    readings$,
    async write(tag, value, writeOptions) {
      checkOption(typeof tag === 'string', 'tag', 'text, such as "plant/edge1/setpoint"', tag);
      const timeout = timeoutIn(writeOptions, WRITE_TIMEOUT);
      const { reader, owner, metric } = find(tag);
      if (metric.isMember) {
        throw new NatsError('UNSUPPORTED', `${show(tag)} is a member of a template, which cannot be written.`);
      }
      nats.publish(commandSubject(owner), encodeCommand(tag.slice(owner.length + 1), metric, value));
      await reported(reader, tag, metric.datatype === FLOAT ? Math.fround(value as number) : value, timeout);
    },
    rebirth(node) {
      checkOption(isId(node, NODE), 'node', '"group/node", such as "plant/edge1"', node);
      requests.ask(node);
    },
  };
}

function reported(reader: HostReader, tag: string, value: Reading['value'], timeout: number): Promise<Reading> {
  const failure = (code: 'TIMEOUT' | 'CLOSED', when: string) =>
    new NatsError(code, `The command for ${show(tag)} was sent, but the node did not report ${show(value)} ${when}.`);
  const report$ = reader.current$.pipe(
    filter((reading) => reading.tag === tag && reading.value === value),
    throwIfEmpty(() => failure('CLOSED', 'before readings$ ended')),
  );
  if (timeout === Infinity) return firstValueFrom(report$);
  const late = () => throwError(() => failure('TIMEOUT', `within ${timeout} ms`));
  return firstValueFrom(report$.pipe(timeoutAfter({ first: timeout, with: late })));
}

function isId(id: unknown, shape: RegExp): boolean {
  return typeof id === 'string' && shape.test(id);
}
