import { ChangeDetectionStrategy, Component, computed, inject, signal } from '@angular/core';
import { Catalog } from '../plant/catalog';
import { Selection } from '../plant/selection';

/** A searchable list of tags, each with a checkbox. */
@Component({
  selector: 'app-tag-picker',
  template: `
    <details [open]="roomy">
      <summary>
        <h2>Tags</h2>
        <span class="detail figure">{{ selection.subjects().length }} picked</span>
      </summary>
      <input
        #box
        type="search"
        aria-label="Search tags"
        placeholder="Search name or subject"
        (input)="search.set(box.value)"
      />
      <ul>
        @for (tag of found(); track tag.subject) {
          <li>
            <label>
              <input
                type="checkbox"
                [checked]="selection.subjects().includes(tag.subject)"
                (change)="selection.toggle(tag.subject)"
              />
              <span
                >{{ tag.label }} <span class="detail">{{ tag.subject }}</span></span
              >
            </label>
          </li>
        } @empty {
          <li class="note">{{ catalog.tags().length ? 'No tag matches.' : 'The tags are not known yet.' }}</li>
        }
      </ul>
    </details>
    @if (catalog.described.error(); as error) {
      <p class="banner" role="alert">{{ error }}</p>
    }
  `,
  styles: `
    summary {
      padding: 12px 14px;
      cursor: pointer;
    }
    h2 {
      display: inline;
    }
    summary .detail {
      float: right;
      line-height: 20px;
    }
    [type='search'] {
      width: calc(100% - 28px);
      margin: 0 14px 8px;
    }
    ul {
      max-height: 70vh;
      padding-bottom: 6px;
      overflow-y: auto;
    }
    label {
      display: flex;
      align-items: center;
      gap: 10px;
      padding: 7px 14px;
      overflow-wrap: anywhere;
      cursor: pointer;
    }
    label:hover {
      background: var(--page);
    }
    label .detail {
      display: block;
    }
    [type='checkbox'] {
      flex: none;
      width: 16px;
      height: 16px;
      margin: 0;
      accent-color: var(--accent);
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class TagPicker {
  protected readonly catalog = inject(Catalog);
  protected readonly selection = inject(Selection);
  protected readonly search = signal('');
  /** On a phone the list starts folded, so that the values are in sight. */
  protected readonly roomy = innerWidth >= 700;

  protected readonly found = computed(() => {
    const known = this.catalog.tags();
    // A picked tag that the plant no longer knows stays in the list, or it could not be dropped.
    const gone = this.selection.subjects().filter((subject) => !known.some((tag) => tag.subject === subject));
    const words = this.search().toLowerCase().split(/\s+/);
    return [
      ...known,
      ...(this.catalog.described.value() ? gone : []).map((subject) => this.catalog.describe(subject)),
    ].filter(({ label, subject }) => words.every((word) => `${label} ${subject}`.toLowerCase().includes(word)));
  });
}
