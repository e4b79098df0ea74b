import { DestroyRef, inject, Injectable, signal } from '@angular/core';
import { takeUntilDestroyed } from '@angular/core/rxjs-interop';
import { natsLatest, type LatestValue, type NatsLatest } from 'reactive-nats/angular';
import { interval } from 'rxjs';
import { remembered } from '../remembered';
import { isReading, readingCodec, type Reading } from './codecs';
import { Selection } from './selection';

/** The milliseconds without a reading after which a tag counts as silent. */
export const STALE_AFTER = 3000;
const SAVE_PERIOD = 1000;

interface LastValue {
  readonly subject: string;
  readonly data: Reading;
  readonly time: number;
}

function isLastValue(saved: unknown): saved is LastValue {
  const { data, time } = Object(saved) as LastValue;
  return isReading(data) && Number.isFinite(time);
}

/** The live values of the picked tags. The browser remembers the last ones, so that a view that opens offline has them. */
@Injectable({ providedIn: 'root' })
export class Readings {
  readonly #selection = inject(Selection);
  readonly #last = remembered('values', (saved) => (Array.isArray(saved) ? saved.filter(isLastValue) : []));
  readonly #malformed = signal(0);
  readonly malformed = this.#malformed.asReadonly();

  /** Subscribes until the caller is destroyed, so the server sends readings only while a view shows them. */
  follow(): NatsLatest<Reading> {
    const live = natsLatest(this.#selection.subjects, {
      codec: readingCodec,
      maxHold: STALE_AFTER,
      onDecodeError: () => this.#malformed.update((count) => count + 1),
    });
    const values = { get: (subject: string) => live.get(subject) ?? this.#recall(subject) };
    const save = () => this.#save(values);
    interval(SAVE_PERIOD).pipe(takeUntilDestroyed()).subscribe(save);
    inject(DestroyRef).onDestroy(save);
    return values;
  }

  #recall(subject: string): LatestValue<Reading> | undefined {
    const last = this.#last().find((each) => each.subject === subject);
    return last && { data: last.data, time: new Date(last.time), stale: true };
  }

  #save(values: NatsLatest<Reading>): void {
    const last = this.#selection.subjects().flatMap((subject) => {
      const value = values.get(subject);
      return value ? [{ subject, data: value.data, time: value.time.getTime() }] : [];
    });
    this.#last.set(last);
  }
}
