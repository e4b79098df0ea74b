import { DecimalPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { injectNats } from 'reactive-nats/angular';
import { map } from 'rxjs';
import type { Tag } from '../plant/contract';
import { History } from '../plant/history';
import type { LiveReading } from '../plant/readings';
import { Setpoints } from '../plant/setpoints';
import { TrendChart } from './trend-chart';

const SILENT_AFTER = 3000;

/** One tag: its live value and state, its trend, and the figures of its last window. */
@Component({
  selector: 'app-tag-tile',
  imports: [DecimalPipe, TrendChart],
  templateUrl: './tag-tile.html',
  styleUrl: './tag-tile.css',
  host: { role: 'group', '[attr.aria-label]': 'tag().label', '[attr.data-state]': 'state()' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TagTile {
  readonly tag = input.required<Tag>();
  readonly reading = input<LiveReading>();
  readonly now = input.required<number>();

  readonly #setpoints = inject(Setpoints);
  protected readonly windows = inject(History).windows;

  /** Since when this tile could have heard from its tag. A lost link is not the sensor's fault. */
  readonly #listeningSince = toSignal(
    injectNats().status$.pipe(map(({ state }) => (state === 'connected' ? performance.now() : undefined))),
  );

  protected readonly digits = computed(() => `1.${this.tag().decimals}-${this.tag().decimals}`);
  protected readonly limit = computed(() => this.#setpoints.entries.value()?.get(this.tag().subject)?.value);

  protected readonly points = computed(() =>
    (this.windows.value() ?? []).map(({ start, tags }) => ({
      start,
      band: tags.find(({ subject }) => subject === this.tag().subject)?.band ?? null,
    })),
  );

  protected readonly state = computed(() => {
    const since = this.#listeningSince();
    if (since === undefined) return 'Not live';
    const { arrived = 0, value = 0 } = this.reading() ?? {};
    if (this.now() - Math.max(arrived, since) > SILENT_AFTER) return 'Silent';
    if (arrived < since) return 'Waiting';
    return value > (this.limit() ?? Infinity) ? 'High' : 'Live';
  });
}
