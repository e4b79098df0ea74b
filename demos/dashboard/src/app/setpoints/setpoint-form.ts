import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, input, signal } from '@angular/core';
import { NatsError } from 'reactive-nats';
import { natsStatus } from 'reactive-nats/angular';
import type { KvEntry } from 'reactive-nats/kv';
import type { Tag } from '../plant/contract';
import { Setpoints } from '../plant/setpoints';

/** Edits one limit. A draft names the revision that it began from, and the server refuses it after any other edit. */
@Component({
  selector: 'app-setpoint-form',
  imports: [DatePipe],
  templateUrl: './setpoint-form.html',
  styleUrl: './setpoint-form.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SetpointForm {
  readonly tag = input.required<Tag>();
  readonly entry = input.required<KvEntry<number>>();

  readonly #setpoints = inject(Setpoints);
  readonly #status = natsStatus();
  readonly #saving = signal(false);
  protected readonly draft = signal<{ text: string; revision: number } | undefined>(undefined);
  protected readonly conflict = signal(false);
  protected readonly failure = signal('');
  protected readonly canSave = computed(
    () => !!this.draft() && !this.#saving() && this.#status().state === 'connected',
  );

  protected edit(text: string): void {
    this.draft.update((draft) => ({ text, revision: draft?.revision ?? this.entry().revision }));
  }

  protected discard(): void {
    this.draft.set(undefined);
    this.conflict.set(false);
    this.failure.set('');
  }

  protected async save(revision = this.draft()?.revision): Promise<void> {
    if (!this.canSave() || revision === undefined) return;
    const text = this.draft()?.text.trim() ?? '';
    if (!/^-?\d{1,9}(\.\d+)?$/.test(text)) return this.failure.set('Enter a number such as 12.5.');
    this.failure.set('');
    this.#saving.set(true);
    try {
      await this.#setpoints.save(this.entry().key, Number(text), revision);
      this.discard();
    } catch (error) {
      if (error instanceof NatsError && error.code === 'WRONG_SEQUENCE') this.conflict.set(true);
      else this.failure.set(`The change was not confirmed. ${(error as Error).message}`);
    } finally {
      this.#saving.set(false);
    }
  }
}
