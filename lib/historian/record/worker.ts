// A worker goes through terms. In each it waits for the lease, takes over, and records until another has superseded it.
//
// The order of a takeover matters. It writes the record, then a fence into the stream of windows, and then the record
// again. So whoever stores a window had the lease after its own fence, and knows every silence and window before it.
import { nuid } from 'nuid';
import { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { pause } from '../../jetstream/inner.js';
import type { JobState } from '../format/checkpoint-text.js';
import type { RecordProgress, StoredWindow } from '../historian-types.js';
import type { Context } from '../steps.js';
import { Aggregation } from './aggregation.js';
import { Superseded } from './appender.js';
import { readCheckpoint } from './checkpoints.js';
import type { JobSettings } from './job-settings.js';
import { applyLimits, openStreams, type JobStreams } from './job-streams.js';
import { awaitLease, type Lease } from './lease.js';
import { Recorder } from './recorder.js';
import { SilenceWatch } from './silence-watch.js';
import { takeOverWindows } from './window-writer.js';

const REPORT_EVERY = 250;
const BETWEEN_TERMS = 50;

export class Worker {
  readonly #id = nuid.next();
  readonly #context: Context;
  readonly #settings: JobSettings;
  readonly #stored: (window: StoredWindow) => void;
  #reported: (RecordProgress & { at: number }) | undefined;

  constructor(context: Context, settings: JobSettings, stored: (window: StoredWindow) => void) {
    this.#context = context;
    this.#settings = settings;
    this.#stored = stored;
  }

  /** It never resolves. */
  async run(): Promise<never> {
    for (let isFirst = true; ; isFirst = false) {
      const life = new Subscription();
      this.#context.life.add(life);
      try {
        await this.#term({ ...this.#context, life }, isFirst);
      } catch (error) {
        if (!(error instanceof Superseded)) throw error;
      }
      life.unsubscribe();
      await pause(this.#context.api, BETWEEN_TERMS, this.#context.life);
    }
  }

  async #term(context: Context, isFirst: boolean): Promise<never> {
    const settings = this.#settings;
    const streams = await openStreams(context, settings, isFirst);
    const standBy = () => this.#report({ state: 'standby', seq: 0, pending: 0 });
    const lease = await awaitLease(context, streams.state, { worker: this.#id, shape: settings.shape }, standBy);
    // Only the end of the worker gives the lease back. After a mere conflict it may still have it, and go on.
    context.life.add(() => this.#context.life.closed && lease.giveBack());
    await lease.write();
    return Promise.race([lease.keep(), this.#record(context, streams, lease)]);
  }

  async #record(context: Context, streams: JobStreams, lease: Lease): Promise<never> {
    const settings = this.#settings;
    await applyLimits(context, streams, settings);
    const writer = await takeOverWindows(context, streams.windows, lease.record);
    await lease.write();

    const aggregation = new Aggregation(context.name, settings);
    const { checkpoint } = lease.record;
    let state: JobState | undefined;
    if (checkpoint) {
      await readCheckpoint(context, streams.state, lease, checkpoint, (line) => {
        if (state) aggregation.restoreTag(line);
        else state = aggregation.restoreJob(line);
      });
    }
    writer.sealed = state?.sealed ?? -Infinity;

    const watch = new SilenceWatch(context, settings.plan.stream, streams.state);
    const progress = (progress: RecordProgress) => this.#report(progress);
    const parts = { context, settings, lease, writer, aggregation, watch, progress, stored: this.#stored };
    try {
      return await new Recorder(parts, state?.place).run();
    } catch (error) {
      // After a power cut, the job's state may have lost its end along with the source. This write is then refused, and
      // the next term goes on from what is left.
      if (hasCode(error, 'STREAM_RECREATED')) await lease.write();
      throw error;
    }
  }

  #report(progress: RecordProgress): void {
    const last = this.#reported;
    const at = this.#context.api.connection.clock.now();
    if (last?.state === progress.state && (last.seq === progress.seq || at - last.at < REPORT_EVERY)) return;
    this.#reported = { ...progress, at };
    if (!this.#context.life.closed) this.#settings.onProgress?.(progress);
  }
}
