import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { TRENDS } from '../plant/contract';
import { History } from '../plant/history';

/** Chooses the span of all trends. */
@Component({
  selector: 'app-trend-picker',
  template: `
    <p class="detail">
      Line: the mean of each {{ history.trend().step }}. Band: minimum to maximum. Dashes: the high limit. Gaps: no
      readings.
    </p>
    <div role="group" aria-label="Span of the trends">
      @for (trend of trends; track trend.name) {
        <button type="button" [attr.aria-pressed]="trend === history.trend()" (click)="history.choice.set(trend.name)">
          {{ trend.name }}
        </button>
      }
    </div>
  `,
  styles: `
    :host {
      display: flex;
      flex-wrap: wrap-reverse;
      align-items: center;
      gap: 6px 12px;
    }
    p {
      flex: 1 1 300px;
    }
    div {
      display: flex;
      gap: 6px;
    }
    [aria-pressed='true'] {
      border-color: var(--accent);
      background: var(--accent);
      color: var(--panel);
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TrendPicker {
  protected readonly trends = TRENDS;
  protected readonly history = inject(History);
}
