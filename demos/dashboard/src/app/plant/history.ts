import { computed, Injectable } from '@angular/core';
import { toObservable } from '@angular/core/rxjs-interop';
import { injectNats } from 'reactive-nats/angular';
import { readWindows, type StoredWindow } from 'reactive-nats/historian';
import { scan, startWith, switchMap, type Observable } from 'rxjs';
import { remembered } from '../remembered';
import { TRENDS, type Trend } from './contract';
import { feed } from './feed';

/** The windows of the trends, oldest first. Each span has a job of its own, so none needs more than 200 windows. */
@Injectable({ providedIn: 'root' })
export class History {
  readonly #nats = injectNats();
  /** The span that the operator has chosen. */
  readonly choice = remembered('trend', (saved) => TRENDS.find(({ name }) => name === saved)?.name ?? TRENDS[0].name);
  readonly trend = computed(() => TRENDS.find(({ name }) => name === this.choice())!);
  readonly windows = feed(toObservable(this.trend).pipe(switchMap((trend) => this.#follow(trend).pipe(startWith([])))));
  /** The last hour, whatever the charts show. */
  readonly lastHour = feed(this.#follow(TRENDS[0]));

  #follow({ job, span, size }: Trend): Observable<readonly StoredWindow[]> {
    // This clock only limits the download. A trend ends at the newest window.
    const from = Date.now() - span - 2 * size;
    return readWindows(this.#nats, job, { from, follow: true }).pipe(scan((kept, next) => put(kept, next, span), NONE));
  }
}

const NONE: readonly StoredWindow[] = [];

/** A correction takes the place of its window. */
function put(kept: readonly StoredWindow[], next: StoredWindow, span: number): readonly StoredWindow[] {
  const all = [...kept.filter(({ start }) => start !== next.start), next].sort((a, b) => a.start - b.start);
  const { end } = all[all.length - 1];
  return all.filter(({ start }) => start >= end - span);
}
