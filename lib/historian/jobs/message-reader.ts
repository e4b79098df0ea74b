import { Subject } from 'rxjs';
import { messageOf, NatsError } from '../../errors/nats-error.js';
import type { StreamMessage } from '../../jetstream/inner.js';
import type { Reading } from '../../operators/reading.js';
import { carryState } from '../../readings/carry-state.js';
import type { Format } from '../../readings/format.js';
import { readings, type ReadingsOptions } from '../../readings/readings.js';
import type { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';

interface ReaderOptions extends ReadingsOptions<StreamMessage> {
  readonly rebirths: RebirthRequests | undefined;
  /** The name of the format that saved the state to restore, if that may be another. */
  readonly savedBy: string | undefined;
}

/** What `readings` does, one message at a time, and with the format's state where a checkpoint can reach it. */
export class MessageReader {
  state: unknown;
  readonly #format: Format;
  readonly #onError: ReaderOptions['onError'];
  readonly #rebirths: RebirthRequests | undefined;
  readonly #savedBy: string;
  /** The way into `readings`, from the first message on. */
  #input: Subject<StreamMessage> | undefined;
  #found: Reading[] = [];
  #failure: { error: unknown } | undefined;

  constructor(format: Format, { onError, rebirths, savedBy = format.name }: ReaderOptions) {
    this.state = format.initial?.();
    this.#format = format;
    this.#onError = onError;
    this.#rebirths = rebirths;
    this.#savedBy = savedBy;
  }

  /** Gives the line of a checkpoint that `encode` makes with the format's state. Throws `ENCODE`. */
  print(encode: (state: unknown) => string): string {
    try {
      return encode(this.state);
    } catch (cause) {
      const fault = `The state of the format ${this.#format.name} cannot be stored: ${messageOf(cause)}`;
      throw new NatsError('ENCODE', `${fault}. It must survive JSON.`, cause);
    }
  }

  restore(state: unknown): void {
    // The format may have had no state when the checkpoint was written.
    this.state = carryState(this.#savedBy, state ?? undefined, this.#format) ?? this.state;
    this.#rebirths?.resume(this.#format, this.state);
  }

  /** Throws what `onError` throws. */
  read(message: StreamMessage): Reading[] {
    this.#found = [];
    (this.#input ??= this.#open()).next(message);
    if (this.#failure) throw this.#failure.error;
    return this.#found;
  }

  #open(): Subject<StreamMessage> {
    const format = this.#rebirths?.watch(this.#format) ?? this.#format;
    const resumed = { name: format.name, read: format.read.bind(format), initial: () => this.state };
    const input = new Subject<StreamMessage>();
    input.pipe(readings(resumed, { onError: this.#onError })).subscribe({
      next: (reading) => this.#found.push(reading),
      error: (error: unknown) => (this.#failure = { error }),
    });
    return input;
  }
}
