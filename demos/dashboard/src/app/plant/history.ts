import { computed, Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { jetstream } from 'reactive-nats/jetstream';
import { scan } from 'rxjs';
import { summaryCodec } from './codecs';
import { SPAN, WINDOW, WINDOWS, type Summary } from './contract';
import { feed } from './feed';

/** The recent windows, oldest first. One replay gives the past and then the present, with no seam between them. */
@Injectable({ providedIn: 'root' })
export class History {
  readonly windows = feed(
    jetstream(injectNats())
      .replay(WINDOWS.stream, { from: { ago: SPAN }, codec: summaryCodec })
      .pipe(scan((kept: readonly Summary[], { data }) => append(kept, data), [])),
  );
  readonly newest = computed(() => this.windows.value()?.at(-1));
}

function append(kept: readonly Summary[], next: Summary): readonly Summary[] {
  const earlier = kept.filter(({ start }) => start < next.start && start >= next.end - SPAN);
  return [...earlier, next].slice(-SPAN / WINDOW);
}
