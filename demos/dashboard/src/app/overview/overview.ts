import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { interval, map } from 'rxjs';
import { Catalog } from '../plant/catalog';
import { Readings } from '../plant/readings';
import { Selection } from '../plant/selection';
import { AlarmList } from './alarm-list';
import { TagPicker } from './tag-picker';
import { TagTile } from './tag-tile';
import { TrendPicker } from './trend-picker';

/** The picked tags and the alarms. Leaving this view unsubscribes from the readings. */
@Component({
  selector: 'app-overview',
  imports: [AlarmList, TagPicker, TagTile, TrendPicker],
  template: `
    <app-tag-picker class="panel" />
    <section aria-label="Picked tags">
      @if (picked().length) {
        <app-trend-picker />
      }
      @for (tag of picked(); track tag.subject) {
        <app-tag-tile class="panel" [tag]="tag" [reading]="readings.get(tag.subject)" [now]="now()" />
      } @empty {
        <p class="panel note">No tag is picked. Tick one under Tags to see its value and trend.</p>
      }
    </section>
    <app-alarm-list class="panel" />
  `,
  styles: `
    :host {
      display: grid;
      grid-template: 'tags tiles alarms' / 250px minmax(0, 1fr) 310px;
      align-items: start;
      gap: 12px;
    }
    app-tag-picker {
      grid-area: tags;
    }
    app-alarm-list {
      grid-area: alarms;
    }
    section {
      display: grid;
      grid-area: tiles;
      grid-template-columns: repeat(auto-fill, minmax(min(320px, 100%), 1fr));
      gap: 12px;
    }
    p,
    app-trend-picker {
      grid-column: 1 / -1;
    }
    @media (width < 1280px) {
      :host {
        grid-template: 'alarms tiles' auto 'tags tiles' 1fr / 300px minmax(0, 1fr);
      }
    }
    @media (width < 700px) {
      :host {
        grid-template: 'alarms' 'tags' 'tiles' / minmax(0, 1fr);
      }
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Overview {
  readonly #catalog = inject(Catalog);
  readonly #selection = inject(Selection);
  protected readonly readings = inject(Readings).follow();
  protected readonly picked = computed(() => this.#selection.subjects().map((one) => this.#catalog.describe(one)));
  protected readonly now = toSignal(interval(1000).pipe(map(() => Date.now())), { initialValue: Date.now() });
}
