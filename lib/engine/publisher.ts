import { show, type NatsError } from '../errors/nats-error.js';
import type { SubjectRule } from '../protocol/subjects.js';
import { borrowingEncoder, NO_BYTES } from '../protocol/utf8.js';
import type { Connection, Payload } from './connection.js';
import { Outbox } from './outbox.js';
import { ServerLimits } from './server-limits.js';
import type { Settings } from './settings.js';

const encodePayload = /* @__PURE__ */ borrowingEncoder();
const encodeHeaders = /* @__PURE__ */ borrowingEncoder();

interface Counters {
  outMessages: number;
  outBytes: number;
  droppedPublishes: number;
}

/** Lets into the outbox only what the server can take, counts it, and reports what is dropped from there. */
export class Publisher {
  readonly limits = new ServerLimits();
  readonly outbox: Outbox;
  readonly #counters: Counters;
  readonly #dropCauses = {
    expired: 'They waited longer than outbox.maxAge.',
    closed: 'The client closed first. drain() waits for them.',
    /** `dropUnfit` fills this in. */
    'too-large': '',
  };

  constructor(settings: Settings, connection: Connection, counters: Counters) {
    this.#counters = counters;
    this.outbox = new Outbox(settings, connection.clock, (reason, count, subject) => {
      counters.droppedPublishes += count;
      const message = `Dropped ${count} publishes, the first to ${show(subject)}. ${this.#dropCauses[reason]}`;
      connection.emit({ type: 'publish-dropped', reason, count, subject, message });
    });
  }

  publish(subject: string, rule: SubjectRule, data: Payload, headerBlock: string, reply: string | undefined): void {
    const payload = typeof data === 'string' ? encodePayload(data) : data;
    const headers = headerBlock ? encodeHeaders(headerBlock) : NO_BYTES;
    const fault = this.limits.messageFault(subject, reply, payload.length + headers.length, headers.length > 0);
    if (fault) throw fault;
    this.outbox.publish(subject, rule, reply, headers, payload);
    this.#counters.outMessages++;
    this.#counters.outBytes += payload.length;
  }

  /** Drops what was queued before the limits were known, and is over them. Returns the faults by reply subject. */
  dropUnfit(): Map<string, NatsError> {
    const faults = new Map<string, NatsError>();
    this.#dropCauses['too-large'] = '';
    this.outbox.dropUnfit(({ line, size }) => {
      // PUB subject [reply] size, or HPUB subject [reply] header-size size.
      const [operation, subject, ...rest] = line.split(' ');
      const hasHeaders = operation === 'HPUB';
      const reply = rest.length > (hasHeaders ? 2 : 1) ? rest[0] : undefined;
      const fault = this.limits.messageFault(subject, reply, size, hasHeaders);
      if (!fault) return false;
      if (reply) faults.set(reply, fault);
      this.#dropCauses['too-large'] ||= fault.message;
      return true;
    });
    return faults;
  }
}
