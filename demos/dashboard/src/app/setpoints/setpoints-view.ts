import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Catalog } from '../plant/catalog';
import { Setpoints } from '../plant/setpoints';
import { SetpointForm } from './setpoint-form';

/** The high limit of every tag that has one. */
@Component({
  selector: 'app-setpoints-view',
  imports: [SetpointForm],
  template: `
    <header>
      <h2>High limits</h2>
      <p class="detail">
        A tag raises an alarm while its mean is above its limit. A change applies at once, for everybody.
      </p>
    </header>
    @if (entries.error(); as error) {
      <p class="banner" role="alert">{{ error }}</p>
    }
    @for (row of rows(); track row.entry.key) {
      <app-setpoint-form [entry]="row.entry" [tag]="row.tag" />
    } @empty {
      <p class="note">{{ entries.value() ? 'No tag has a limit.' : 'Loading setpoints…' }}</p>
    }
  `,
  styles: `
    :host {
      max-width: 720px;
      margin: auto;
      overflow: hidden;
    }
    header {
      padding: 12px 14px;
    }
  `,
  host: { class: 'panel' },
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SetpointsView {
  readonly #catalog = inject(Catalog);
  protected readonly entries = inject(Setpoints).entries;
  protected readonly rows = computed(() =>
    [...(this.entries.value()?.values() ?? [])]
      .map((entry) => ({ entry, tag: this.#catalog.describe(entry.key) }))
      .sort((a, b) => a.tag.label.localeCompare(b.tag.label)),
  );
}
