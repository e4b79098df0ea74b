import { inject, Injectable, signal } from '@angular/core';
import { toObservable } from '@angular/core/rxjs-interop';
import { injectNats } from 'reactive-nats/angular';
import { latestByKey } from 'reactive-nats/operators';
import { filter, map } from 'rxjs';
import { readingCodec } from './codecs';
import { Selection } from './selection';

/** A value, and when it arrived by `performance.now()`: the page's clock may differ from the plant's. */
export interface LiveReading {
  readonly subject: string;
  readonly value: number;
  readonly arrived: number;
}

/** The live values of the picked tags. */
@Injectable({ providedIn: 'root' })
export class Readings {
  readonly #malformed = signal(0);
  readonly malformed = this.#malformed.asReadonly();

  /** Cold, so the server sends readings only while a view shows them. Four updates a second are still legible. */
  readonly latest$ = injectNats()
    .observe(toObservable(inject(Selection).subjects), {
      codec: readingCodec,
      onDecodeError: () => this.#malformed.update((count) => count + 1),
    })
    .pipe(
      filter(({ data }) => data.success !== false),
      map(({ subject, data }): LiveReading => ({ subject, value: data.value, arrived: performance.now() })),
      latestByKey(({ subject }) => subject, { interval: 250, maxKeys: 10_000 }),
    );
}
