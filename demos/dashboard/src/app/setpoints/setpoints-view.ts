import { ChangeDetectionStrategy, Component, computed, inject } from '@angular/core';
import { Catalog } from '../plant/catalog';
import { SetpointForm } from './setpoint-form';

/** The high limit of every tag. */
@Component({
  selector: 'app-setpoints-view',
  imports: [SetpointForm],
  template: `
    <header>
      <h2>High limits</h2>
      <p class="detail">
        A tag raises an alarm once it has been above its limit for a second. A change applies at once, for everybody.
      </p>
    </header>
    @if (catalog.described.error(); as error) {
      <p class="banner" role="alert">{{ error }}</p>
    }
    @for (tag of tags(); track tag.subject) {
      <app-setpoint-form [tag]="tag" />
    } @empty {
      <p class="note">{{ catalog.described.value() ? 'No tag is described.' : 'The tags are not known yet.' }}</p>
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
  protected readonly catalog = inject(Catalog);
  protected readonly tags = computed(() =>
    [...this.catalog.descriptions().values()].sort((a, b) => a.label.localeCompare(b.label)),
  );
}
