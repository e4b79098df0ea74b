import { ChangeDetectionStrategy, Component } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { text } from 'reactive-nats';
import { natsStore } from 'reactive-nats/angular';
import { indexedDbStorage } from 'reactive-nats/store';

/** A list of words in a store that is persisted. */
@Component({
  selector: 'app-notes',
  template: `
    <input aria-label="Note" #box (keydown.enter)="notes.dispatch(box.value); box.value = ''" />
    <p id="notes">{{ notes.status() }} [{{ notes.value().join(' ') }}] {{ notes.pending().length }} pending</p>
    <p>{{ rejected()?.event }}</p>
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Notes {
  protected readonly notes = natsStore<string[], string>('NOTES', {
    codec: text,
    initial: [],
    reduce: (words, { data }) => [...words, data],
    subject: (word) => `notes.${word}`,
    persist: { storage: indexedDbStorage(), key: 'notes' },
  });
  protected readonly rejected = toSignal(this.notes.rejected$);
}
