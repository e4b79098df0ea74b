import { computed, Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { readWindows, type StoredWindow } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { scan } from 'rxjs';
import { HISTORY, SPAN } from './contract';
import { feed } from './feed';

/** The recent windows, oldest first. The historian keeps only minutes, so the page reads all, and needs no clock. */
@Injectable({ providedIn: 'root' })
export class History {
  readonly windows = feed(readWindows(jetstream(injectNats()), HISTORY, { follow: true }).pipe(scan(append, [])));
  readonly newest = computed(() => this.windows.value()?.at(-1));
}

function append(kept: readonly StoredWindow[], next: StoredWindow): readonly StoredWindow[] {
  return [...kept.filter(({ start }) => start < next.start && start >= next.end - SPAN), next];
}
