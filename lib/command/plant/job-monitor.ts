// What one job of this process is doing: for the log, and for the health check and metrics.
import { Subject } from 'rxjs';
import type { RecordProgress } from '../../historian/index.js';
import type { DecodeError, NatsClient } from '../../node.js';
import type { AlarmEvent, RejectReason } from '../../operators/index.js';
import type { Reading } from '../../readings/index.js';
import { Notes } from '../notes.js';

export const JOB_STATES = ['starting', 'standby', 'catching-up', 'live', 'stalled'] as const;
export type JobState = (typeof JOB_STATES)[number];

/** A step that fails is tried again at least this often, so a job without such news for longer has got past it. */
const RETRY_PERIOD = 10_000;

const REMEDIES = {
  late: 'It came too late: windows.lateness waits longer, and windows.revise corrects windows afterwards.',
  future: "Its time is over 15 minutes ahead: check the device's clock.",
  'bad-time': 'Its time cannot be read.',
  'bad-value': "Its value is no number. For text, give the tag the kind 'state'.",
  'bad-tag': 'It has no name.',
} satisfies Record<RejectReason, string>;

/** Several jobs share one log, so each line begins with the name of its job. */
export class NamedNotes extends Notes {
  constructor(
    private readonly name: string,
    private readonly log: Notes,
  ) {
    super();
  }

  override say(text: string): void {
    this.log.say(`${this.name}: ${text}`);
  }
}

/** By its name, since the plant file may have loaded another copy of the library. */
export const isNotice = ({ cause }: DecodeError) => (cause as Error | undefined)?.name === 'Notice';

export class JobMonitor {
  readonly name: string;
  readonly notes: Notes;
  /** Messages of its source that it has yet to read. */
  pending = 0;
  /** Those that the tag list keeps, and derived ones. */
  readings = 0;
  /** Windows, revisions or alarm events. */
  stored = 0;
  readonly losses = new Map(['undecodable', 'gap', ...Object.keys(REMEDIES)].map((reason) => [reason, 0]));
  /** Emits when the job has reached the end of its source. */
  readonly live$ = new Subject<void>();
  #progress: RecordProgress['state'] | undefined;
  #isOnline = false;
  #retriedAt = -Infinity;
  #lastReceived: number | undefined;
  readonly #logsPayloads: boolean;

  /** All jobs read the same payloads, so only one needs to log their faults. */
  constructor(name: string, log: Notes, logsPayloads: boolean) {
    this.name = name;
    this.notes = new NamedNotes(name, log);
    this.#logsPayloads = logsPayloads;
  }

  /** A job is stalled while it has no link, or repeats a step that fails, as on a full stream. */
  get state(): JobState {
    if (!this.#progress) return 'starting';
    return this.#isOnline && performance.now() - this.#retriedAt > RETRY_PERIOD ? this.#progress : 'stalled';
  }

  get isLive(): boolean {
    return this.#progress === 'live';
  }

  /** The age of the last message that it has read, while there are more. A roll-up does not know it. */
  get lagSeconds(): number | undefined {
    if (!this.pending) return 0;
    return this.#lastReceived && Math.max(0, Date.now() - this.#lastReceived) / 1000;
  }

  watch(nats: NatsClient): void {
    nats.status$.subscribe(({ state }) => (this.#isOnline = state === 'connected'));
    nats.events$.subscribe((event) => {
      if (event.type === 'retrying') this.#retriedAt = performance.now();
      if (event.type === 'gap' && event.reason === 'retention') this.#count('gap');
    });
  }

  readonly onMessage = ({ time }: { time: Date }, readings: readonly Reading[]): void => {
    this.#lastReceived = time.getTime();
    this.readings += readings.length;
  };

  readonly onProgress = ({ state, pending }: RecordProgress): void => {
    const before = this.#progress;
    this.#progress = state;
    this.pending = pending;
    if (state === before) return;
    if (before === 'standby') this.notes.say('This worker has taken the job over.');
    if (state === 'standby') this.notes.say('Another worker has the job. This one is on standby.');
    if (state !== 'live') return;
    this.notes.say('Caught up.');
    this.live$.next();
  };

  readonly onStored = (result: object): void => {
    this.stored++;
    if (!('type' in result)) return;
    const { name, type, tag, value, time } = result as AlarmEvent;
    const shown = typeof value === 'number' ? Number(value.toPrecision(12)) : value;
    const at = new Date(time).toISOString();
    this.notes.often('alarms', () => `${name} was ${type} at ${at}, with ${tag} at ${shown}.`);
  };

  readonly onWarning = (message: string): void => this.notes.say(message);

  readonly onError = (error: DecodeError): void => {
    if (!isNotice(error)) this.#count('undecodable');
    if (!this.#logsPayloads) return;
    if (isNotice(error)) this.notes.often('notices', () => error.message);
    else this.notes.loss('undecodable', () => error.message);
  };

  readonly onReset = (tag: string, { time, from, to }: { time: number; from: number; to: number }): void => {
    if (!this.#logsPayloads) return;
    const at = new Date(time).toISOString();
    this.notes.often('resets', () => `The counter ${tag} was reset at ${at}, from ${from} to ${to}.`);
  };

  readonly onReject = ({ tag }: Reading, reason: RejectReason): void => {
    this.#count(reason);
    this.notes.loss(reason, () => `Rejected a reading of ${tag}. ${REMEDIES[reason]}`);
  };

  #count(reason: string): void {
    this.losses.set(reason, this.losses.get(reason)! + 1);
  }
}
