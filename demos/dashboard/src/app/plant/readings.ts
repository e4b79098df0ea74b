import { inject, Injectable, signal } from '@angular/core';
import { natsLatest, type NatsLatest } from 'reactive-nats/angular';
import { readingCodec, type Reading } from './codecs';
import { Selection } from './selection';

/** The milliseconds without a reading after which a tag counts as silent. */
export const STALE_AFTER = 3000;

/** The live values of the picked tags. */
@Injectable({ providedIn: 'root' })
export class Readings {
  readonly #selection = inject(Selection);
  readonly #malformed = signal(0);
  readonly malformed = this.#malformed.asReadonly();

  /** Subscribes until the caller is destroyed, so the server sends readings only while a view shows them. */
  follow(): NatsLatest<Reading> {
    return natsLatest(this.#selection.subjects, {
      codec: readingCodec,
      maxHold: STALE_AFTER,
      onDecodeError: () => this.#malformed.update((count) => count + 1),
    });
  }
}
