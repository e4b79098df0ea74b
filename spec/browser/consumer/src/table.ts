import { ChangeDetectionStrategy, Component, inject, input, signal } from '@angular/core';
import { text } from 'reactive-nats';
import { natsEntry, natsLatest } from 'reactive-nats/angular';

/** What the rows share. */
class Rows {
  readonly subjects = signal(['plant.first']);
  readonly live = natsLatest(this.subjects, { codec: text });
  readonly seeded = natsLatest('plant.>', { codec: text, seed: { stream: 'PLANT' } });
}

@Component({
  selector: 'app-row',
  template: `
    @let live = rows.live.get(subject());
    <span class="live">{{ live?.data }}{{ live?.stale ? ' (stale)' : '' }}</span>
    <span class="seeded">{{ rows.seeded.get(subject())?.data }}</span>
    <span class="limit">{{ limit.error() ? 'error' : (limit.value() ?? limit.status()) }}</span>
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Row {
  readonly subject = input.required<string>();
  protected readonly rows = inject(Rows);
  protected readonly limit = natsEntry('limits', this.subject, { codec: text });
}

/** A row for each subject that is typed in, with commas between them. */
@Component({
  selector: 'app-table',
  imports: [Row],
  providers: [{ provide: Rows, useFactory: () => new Rows() }],
  template: `
    <input aria-label="Rows" #box (change)="subjects.set(box.value.split(','))" />
    @for (subject of subjects(); track $index) {
      <app-row [subject]="subject" />
    }
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Table {
  protected readonly subjects = inject(Rows).subjects;
}
