import {
  afterRenderEffect,
  ChangeDetectionStrategy,
  Component,
  computed,
  DestroyRef,
  ElementRef,
  inject,
  input,
  signal,
} from '@angular/core';
import uPlot from 'uplot';
import { formatTime } from '../format';
import type { Band, Trend } from '../plant/contract';
import type { Point } from '../plant/trend';
import { Theme } from '../theme';
import { trendOptions } from './trend-options';

/** Each window's mean, in its band from minimum to maximum, under the high limit. A silence shows as a gap. */
@Component({
  selector: 'app-trend-chart',
  template: '',
  host: { role: 'img', '[attr.aria-label]': 'description()' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TrendChart {
  readonly points = input.required<readonly Point[]>();
  readonly trend = input.required<Trend>();
  readonly limit = input<number>();

  /** One slot for each window of the span, also for those that nobody recorded. */
  readonly #slots = computed(() => {
    const { span, size } = this.trend();
    const bands = new Map(this.points().map(({ start, band }) => [start, band]));
    const first = (this.points().at(-1)?.end ?? 0) - span;
    const starts = Array.from({ length: span / size }, (_, index) => first + index * size);
    return starts.map((start) => ({ end: start + size, band: bands.get(start) }));
  });

  protected readonly description = computed(() => {
    const filled = this.#slots().filter(({ band }) => band);
    const [from, to] = [filled.at(0), filled.at(-1)].map((slot) => formatTime(slot?.end ?? 0, this.trend().span));
    return filled.length ? `Trend of ${filled.length} windows, ${from} to ${to}` : 'No recent readings';
  });

  constructor() {
    const host = inject<ElementRef<HTMLElement>>(ElementRef).nativeElement;
    const theme = inject(Theme);
    const size = signal({ width: 0, height: 0 });
    const plot = signal<uPlot | undefined>(undefined);
    const observer = new ResizeObserver(() => size.set({ width: host.clientWidth, height: host.clientHeight }));
    observer.observe(host);
    inject(DestroyRef).onDestroy(() => observer.disconnect());

    // A canvas does not follow CSS, so a new theme, size or span needs a new plot.
    afterRenderEffect((onCleanup) => {
      theme.dark();
      if (!size().width) return;
      const made = new uPlot(trendOptions(host, size(), this.trend()), undefined, host);
      plot.set(made);
      onCleanup(() => made.destroy());
    });

    afterRenderEffect(() => {
      const slots = this.#slots();
      const column = (figure: keyof Band) => slots.map(({ band }) => band?.[figure] ?? null);
      const limits = slots.map(() => this.limit() ?? null);
      plot()?.setData([slots.map(({ end }) => end / 1000), column('max'), column('min'), column('mean'), limits]);
    });
  }
}
