import { computed, effect, inject, Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { bucket } from 'reactive-nats/kv';
import { remembered } from '../remembered';
import { isTag, limitCodec, tagCodec } from './codecs';
import { SETPOINTS, TAGS, type Tag } from './contract';
import { feed } from './feed';
import { History } from './history';

/** The plant file's own tags, which no sensor publishes. */
const DERIVED = /^(limit|excess)\./;

/** The plant's tags, and their limits. The browser remembers both, so that a page that loads offline has them. */
@Injectable({ providedIn: 'root' })
export class Catalog {
  readonly #history = inject(History);
  readonly described = feed(bucket(injectNats(), TAGS, { codec: tagCodec }).snapshot());
  readonly #setpoints = feed(bucket(injectNats(), SETPOINTS, { codec: limitCodec }).snapshot());
  readonly #tags = remembered('tags', (saved) => (Array.isArray(saved) ? saved.filter(isTag) : []));
  readonly #limits = remembered('limits', (saved): Record<string, unknown> => Object(saved));

  /** By subject. */
  readonly descriptions = computed(() => new Map(this.#tags().map((tag) => [tag.subject, tag])));

  /** Those that are described, and those that only the trends have. */
  readonly tags = computed(() => {
    const heard = Object.keys(this.#history.lastHour.value()?.at(-1)?.tags ?? {}).filter((tag) => !DERIVED.test(tag));
    return [...new Set([...this.descriptions().keys(), ...heard])].map((subject) => this.describe(subject));
  });

  constructor() {
    effect(() => {
      const tags = this.described.value();
      if (tags) this.#tags.set([...tags.values()]);
    });
    effect(() => {
      const limits = this.#setpoints.value();
      if (limits) this.#limits.set(Object.fromEntries(limits));
    });
  }

  describe(subject: string): Tag {
    return this.descriptions().get(subject) ?? { subject, label: subject, unit: '', decimals: 2 };
  }

  limitOf(subject: string): number | undefined {
    const limit = this.#limits()[subject];
    return typeof limit === 'number' ? limit : undefined;
  }
}
