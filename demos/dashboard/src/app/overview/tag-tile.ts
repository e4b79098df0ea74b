import { ChangeDetectionStrategy, Component, computed, inject, input } from '@angular/core';
import type { LatestValue } from 'reactive-nats/angular';
import { formatDuration, formatFigure, formatTime } from '../format';
import { Catalog } from '../plant/catalog';
import type { Reading } from '../plant/codecs';
import type { Tag } from '../plant/contract';
import { History } from '../plant/history';
import { fitsChart } from '../plant/limits';
import { Link } from '../plant/link';
import { STALE_AFTER } from '../plant/readings';
import { figuresOf, pointsOf } from '../plant/trend';
import { TrendChart } from './trend-chart';

/** One tag: its live value and state, its trend, and its figures over that trend. */
@Component({
  selector: 'app-tag-tile',
  imports: [TrendChart],
  templateUrl: './tag-tile.html',
  styleUrl: './tag-tile.css',
  host: { role: 'group', '[attr.aria-label]': 'tag().label', '[attr.data-state]': 'state()' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TagTile {
  readonly tag = input.required<Tag>();
  readonly reading = input<LatestValue<Reading>>();
  readonly now = input.required<number>();

  readonly #catalog = inject(Catalog);
  protected readonly link = inject(Link);
  /** Since when this tile could have received a value of its tag. A lost or stalled link is not the sensor's fault. */
  readonly #listeningSince = computed(() => (this.link.isUp() ? Date.now() : undefined));
  protected readonly windows = inject(History).windows;
  protected readonly trend = inject(History).trend;
  protected readonly limit = computed(() => this.#catalog.limitOf(this.tag().subject));
  protected readonly points = computed(() => pointsOf(this.windows.value(), this.tag().subject));
  protected readonly figures = computed(() => figuresOf(this.points()));

  /** A failed read carries a number that no sensor measured. */
  protected readonly value = computed(() => {
    const data = this.reading()?.data;
    return data?.success === false ? undefined : data?.value;
  });

  protected readonly state = computed(() => {
    const reading = this.reading();
    const value = this.value();
    const since = this.#listeningSince();
    if (since === undefined) return 'Not live';
    if (!reading || reading.stale) return this.now() - since > STALE_AFTER ? 'Silent' : 'Waiting';
    if (value === undefined) return 'Read failed';
    return value > (this.limit() ?? Infinity) ? 'High' : 'Live';
  });

  protected readonly age = computed(() => {
    const reading = this.reading();
    return reading?.stale ? formatDuration(this.now() - reading.time.getTime()) : undefined;
  });

  protected readonly limitIsOffChart = computed(() => {
    const limit = this.limit();
    const figures = this.figures();
    return limit !== undefined && !!figures && !fitsChart(limit, figures);
  });

  protected time(time: number): string {
    return formatTime(time, this.trend().span);
  }

  protected format(value: number | undefined): string {
    return formatFigure(value, this.tag().decimals);
  }
}
