import type { Decoder, NatsClient } from 'reactive-nats';
import { BehaviorSubject, catchError, concat, defer, EMPTY, Subscription, type Observable } from 'rxjs';
import { connectionOf } from '../client/connection-of.js';
import { decodeErrorHandler, type DecodeError } from '../client/decode-errors.js';
import { NatsError, show } from '../errors/nats-error.js';
import {
  Api,
  planOf,
  readStream,
  type JetStreamOptions,
  type StreamInfo,
  type StreamMessage,
} from '../jetstream/inner.js';
import { matchesSubject } from '../protocol/subjects.js';
import type { Run } from './following.js';
import type { LatestTable } from './latest-table.js';

interface FeedOptions<T> {
  codec?: Decoder<T>;
  seed?: { stream: string };
  jetstream?: JetStreamOptions;
  onDecodeError?: (error: DecodeError) => void;
}

/** Fills a table from one changing selection, and at the start of each link from a stream. */
export class LatestFeed<T> implements Run {
  readonly #selection = new BehaviorSubject<readonly string[]>([]);
  readonly #life = new Subscription();
  /** The reads of the stream on the present link. It is missing while there is no link. */
  #seeding: Subscription | undefined;
  /** Subjects that have had a message on the present link, which no stored one may replace. */
  readonly #heard = new Set<string>();
  #isFull = false;

  constructor(
    private readonly client: NatsClient,
    readonly table: LatestTable<T>,
    private readonly options: FeedOptions<T>,
  ) {}

  start(): void {
    const { client, options } = this;
    const messages = client.observe(this.#selection, { codec: options.codec, onDecodeError: options.onDecodeError });
    this.#life.add(client.status$.subscribe(({ state }) => this.#setOnline(state === 'connected')));
    this.#life.add(
      messages.subscribe({
        next: ({ subject, data }) => {
          if (this.#keep(subject, data, new Date()) && options.seed) this.#heard.add(subject);
        },
        // The client has given up. Its status says why, and the values are stale.
        error: () => {},
      }),
    );
  }

  stop(): void {
    this.#life.unsubscribe();
    this.table.stop();
  }

  select(subjects: readonly string[]): void {
    const before = new Set(this.#selection.value);
    const isWanted = matcherOf(subjects);
    this.#selection.next(subjects);
    this.table.keepOnly(isWanted);
    for (const subject of this.#heard) {
      if (!isWanted(subject)) this.#heard.delete(subject);
    }
    this.#seed(subjects.filter((subject) => !before.has(subject)));
  }

  #setOnline(online: boolean): void {
    if (online === !!this.#seeding) return;
    this.#seeding?.unsubscribe();
    this.#seeding = online ? new Subscription() : undefined;
    this.#life.add(this.#seeding);
    this.#heard.clear();
    if (online) this.#seed(this.#selection.value);
    else this.table.markAllStale();
  }

  #seed(subjects: readonly string[]): void {
    const { seed, codec, onDecodeError, jetstream = {} } = this.options;
    if (!seed || !subjects.length || !this.#seeding) return;
    const api = new Api(this.client, jetstream);
    const report = decodeErrorHandler(api.connection, onDecodeError);
    const view = {
      codec,
      follow: false,
      undecodable(error: DecodeError) {
        report(error);
      },
    };
    // A stored message's age is by the server's clock, which ours may be hours from. Servers report it from 2.10 on.
    let skew = 0;
    const opened = (info: StreamInfo | undefined) => {
      if (info?.ts) skew = Date.now() - Date.parse(info.ts);
    };
    const read = (filter: readonly string[]) =>
      defer(() => readStream<T>(api, { ...planOf(seed.stream, 'last-per-subject', { filter }), opened }, view));
    const readAlone = (subject: string): Observable<StreamMessage<T>> =>
      read([subject]).pipe(
        catchError((error: NatsError) => {
          // The selection has reported a malformed subject already.
          if (error.code !== 'BAD_SUBJECT' && error.code !== 'CLOSED') this.#report(subject, error);
          return EMPTY;
        }),
      );
    // One read serves them all, unless an entry is refused, two overlap, or the server is too old for that.
    const messages =
      subjects.length > 1
        ? read(subjects).pipe(catchError(() => concat(...subjects.map(readAlone))))
        : readAlone(subjects[0]);

    let selection = this.#selection.value;
    let isWanted = matcherOf(selection);
    this.#seeding.add(
      messages.subscribe(({ subject, data, time }) => {
        if (selection !== this.#selection.value) {
          selection = this.#selection.value;
          isWanted = matcherOf(selection);
        }
        if (!this.#heard.has(subject) && isWanted(subject)) this.#keep(subject, data, time, skew);
      }),
    );
  }

  #keep(subject: string, data: T, time: Date, skew = 0): boolean {
    const kept = this.table.set(subject, data, time, skew);
    if (!kept && !this.#isFull) {
      this.#isFull = true;
      const message = `natsLatest() holds all the subjects that it may, and leaves out ${show(subject)} and any more.`;
      this.#report(subject, new NatsError('LIMIT', `${message} Raise maxSubjects.`));
    }
    return kept;
  }

  #report(subject: string, error: NatsError): void {
    connectionOf(this.client).emit({ type: 'subscription-error', subject, error, message: error.message });
  }
}

function matcherOf(selection: readonly string[]): (subject: string) => boolean {
  const entries = new Set(selection);
  const patterns = selection.filter((entry) => typeof entry === 'string' && /[*>]/.test(entry));
  return (subject) => entries.has(subject) || patterns.some((pattern) => matchesSubject(pattern, subject));
}
