// Keeps a bridge's position for the day when the stream's limits have removed every copy.
//
// It is the description of a consumer that delivers nothing. Unlike a message, that does not expire, and unlike a
// bucket, it is deleted with the stream. It may lag behind the copies, so it counts only when none is left.
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { nullOn, putConsumer, type Api } from '../../jetstream/inner.js';
import type { Witness } from '../positions.js';

/** A message of the channel, and the stream's sequence of its copy. */
export interface Copy extends Witness {
  readonly streamSeq: number;
}

const FORMAT = /^Bridge bookmark 1: message (\d+) of (\S+), stamped (\d+), was copied to (\d+)$/;

export class Bookmark {
  readonly #name: string;
  #written: Copy | undefined;

  constructor(
    readonly api: Api,
    readonly stream: string,
    readonly channel: string,
    readonly subject: string,
  ) {
    this.#name = `bridge-${subject.replace(/[^a-z\d-]/gi, (other) => `_${other.charCodeAt(0).toString(16)}_`)}`;
  }

  async read(): Promise<Copy | undefined> {
    const info = await this.api
      .call<{ config: { description?: string } }>(`CONSUMER.INFO.${this.stream}.${this.#name}`)
      .catch(nullOn('CONSUMER_NOT_FOUND'));
    if (!info) return undefined;
    const [, seq, channel, timeNanos, streamSeq] = FORMAT.exec(info.config.description ?? '') ?? [];
    if (channel === this.channel) return { seq: +seq, timeNanos: BigInt(timeNanos), streamSeq: +streamSeq };
    const fault = `The consumer ${this.#name} of ${this.stream} is no bookmark of the channel ${show(this.channel)}`;
    throw new NatsError('BAD_RESUME', `${fault}. Delete it, or use another subject.`);
  }

  /** A failure is only reported: the copies are safe, and the next write makes up for it. */
  write(copy: Copy): void {
    const { api, stream, channel, subject } = this;
    if (copy === this.#written || !api.connection.online || !api.connection.accepting) return;
    this.#written = copy;
    const { seq, timeNanos, streamSeq } = copy;
    const config = {
      durable_name: this.#name,
      description: `Bridge bookmark 1: message ${seq} of ${channel}, stamped ${timeNanos}, was copied to ${streamSeq}`,
      deliver_policy: 'new',
      // Nothing is published there, so monitoring shows no backlog.
      filter_subject: `${subject}.bridge-bookmark`,
    } as const;
    putConsumer(api, stream, config, undefined).catch((error: unknown) => {
      this.#written = undefined;
      if (api.connection.isClosed) return;
      const message = `The bridge could not save its bookmark ${this.#name} in ${stream}. ${messageOf(error)}`;
      api.connection.emit({ type: 'handler-error', subject, error, message });
    });
  }
}
