import { Observable, Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import { MESSAGE_ID, planOf, readMark, sourceOf, writeMark, type Appended } from '../../jetstream/inner.js';
import { encodeHeaders, ReceivedHeaders } from '../../protocol/headers.js';
import { isInFilter } from '../queue/event-content.js';
import { conflictError } from '../store-errors.js';
import type { RawEvent, StoreStream, StreamOptions, Write } from '../stream/store-stream.js';
import type { LoggedMessage, MemoryLog } from './memory-log.js';

/** Runs a task later, as a network delivers. Tasks must keep their order. */
export type Carrier = (task: () => void) => void;

/** One device's link to a stream in memory. What is in flight when it is cut is lost, in either direction. */
export class MemoryLink {
  /** Closes when the link is cut. There is none while it is. */
  #session: Subscription | undefined = new Subscription();
  readonly #onUp = new Set<(session: Subscription) => void>();

  constructor(
    private readonly log: MemoryLog,
    private readonly carry: Carrier,
  ) {}

  cut(): void {
    const session = this.#session;
    this.#session = undefined;
    session?.unsubscribe();
  }

  mend(): void {
    if (this.#session) return;
    const session = (this.#session = new Subscription());
    for (const begin of [...this.#onUp]) begin(session);
  }

  open(name: string, options: StreamOptions): StoreStream {
    const plan = planOf(name, 'first', options);
    const source = sourceOf(plan);
    const { log } = this;

    return {
      follow: (resume, life, listener) => {
        const position = resume ? readMark(source, resume) : { seq: 0, next: 1, witness: undefined };
        const isOtherStream = !!position.witness && position.witness.stamp !== log.stamp;
        const reading = new Subscription();
        life.add(reading);

        function deliver(end: number): void {
          if (isOtherStream)
            throw new NatsError('STREAM_RECREATED', `The stream ${name} is not the one that was read.`);
          for (const message of rawEvents(log.messages.slice(position.next - 1, end), plan.filters)) {
            if (reading.closed) return;
            Object.assign(position, {
              seq: message.seq,
              next: message.seq + 1,
              witness: { seq: message.seq, stamp: log.stamp },
            });
            listener.message(message);
          }
          position.next = Math.max(position.next, end + 1);
        }

        this.#onEachLink(reading, (attempt) => {
          const readToEnd = (then: (end: number) => void) => {
            const end = log.messages.length;
            this.#send(attempt, () => {
              try {
                deliver(end);
                if (!attempt.closed) then(end);
              } catch (error) {
                reading.unsubscribe();
                listener.error(error);
              }
            });
          };
          const hear = () => readToEnd(listener.idle);
          attempt.add(() => {
            log.listeners.delete(hear);
            if (!reading.closed) listener.interrupted();
          });
          this.#send(attempt, () => {
            log.listeners.add(hear);
            readToEnd(listener.caughtUp);
          });
        });

        return {
          get next() {
            return position.next;
          },
          position: () => ({ seq: position.seq, mark: writeMark(source, position) }),
        };
      },

      search: (from, subject) =>
        new Observable((subscriber) => {
          this.#onEachLink(subscriber, (attempt) =>
            this.#send(attempt, () => {
              const found = rawEvents(log.messages.slice(from - 1), subject ? [subject] : plan.filters);
              this.#send(attempt, () => {
                for (const message of found) subscriber.next(message);
                subscriber.complete();
              });
            }),
          );
        }),

      append: (write, _tries, scope) => this.#append(write, scope),
    };
  }

  /** A write that has left is stored although its sender has lost interest. */
  #append({ subject, payload, id, expected }: Write, scope: Subscription): Promise<Appended> {
    return new Promise((resolve) => {
      const session = this.#session;
      const answer = (result: Appended) => scope.closed || resolve(result);
      const lose = () => answer({ outcome: 'unknown', error: new NatsError('CONNECTION', 'The stream is offline.') });
      if (!session) return lose();
      session.add(lose);
      this.#send(session, () => {
        const last = this.log.lastOn(subject);
        const headers = new ReceivedHeaders(encodeHeaders({ [MESSAGE_ID]: id }));
        const result: Appended =
          last === expected
            ? { outcome: 'stored', seq: this.log.add(subject, payload.slice(), headers) }
            : { outcome: 'conflict', error: conflictError(subject, last) };
        this.#send(session, () => {
          session.remove(lose);
          answer(result);
        });
      });
    });
  }

  /** Begins an attempt now and on each later link, until `life` closes. An attempt ends with its link. */
  #onEachLink(life: Subscription, begin: (attempt: Subscription) => void): void {
    const beginOn = (session: Subscription) => {
      const attempt = new Subscription();
      life.add(attempt);
      session.add(attempt);
      begin(attempt);
    };
    this.#onUp.add(beginOn);
    life.add(() => this.#onUp.delete(beginOn));
    if (this.#session) beginOn(this.#session);
  }

  #send(scope: Subscription, task: () => void): void {
    this.carry(() => scope.closed || task());
  }
}

function rawEvents(messages: LoggedMessage[], filters: readonly string[]): RawEvent[] {
  return messages
    .filter(({ subject }) => isInFilter({ filters }, subject))
    .map(({ subject, payload, headers, time, seq }, index, all) => {
      return { subject, data: payload.slice(), headers, time: new Date(time), seq, pending: all.length - index - 1 };
    });
}
