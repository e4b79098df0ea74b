import { computed, inject, Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { tagCodec } from './codecs';
import { TAGS, type Tag } from './contract';
import { feed } from './feed';
import { History } from './history';

/** The tags that are described in the bucket, and those that only the historian has heard of. */
@Injectable({ providedIn: 'root' })
export class Catalog {
  readonly #history = inject(History);
  readonly described = feed(bucket(jetstream(injectNats()), TAGS, { codec: tagCodec }).snapshot());
  /** By subject. */
  readonly descriptions = computed(
    () => new Map([...(this.described.value()?.values() ?? [])].map((tag) => [tag.subject, tag])),
  );

  readonly tags = computed(() => {
    const heard = Object.keys(this.#history.newest()?.tags ?? {});
    return [...new Set([...this.descriptions().keys(), ...heard])].map((subject) => this.describe(subject));
  });

  describe(subject: string): Tag {
    return this.descriptions().get(subject) ?? { subject, label: subject, unit: '', decimals: 2 };
  }
}
