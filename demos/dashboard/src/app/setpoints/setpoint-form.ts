import { ChangeDetectionStrategy, Component, computed, inject, input, signal } from '@angular/core';
import { NatsError } from 'reactive-nats';
import { natsEntry } from 'reactive-nats/angular';
import { formatFigure } from '../format';
import { limitCodec } from '../plant/codecs';
import { SETPOINTS, type Tag } from '../plant/contract';
import { History } from '../plant/history';
import { isFar } from '../plant/limits';
import { figuresOf, pointsOf } from '../plant/trend';

/** Edits one limit. A draft names the revision that it began from, and the server refuses it after any other edit. */
@Component({
  selector: 'app-setpoint-form',
  templateUrl: './setpoint-form.html',
  styleUrl: './setpoint-form.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SetpointForm {
  readonly tag = input.required<Tag>();

  readonly #windows = inject(History).windows;
  readonly #saving = signal(false);
  protected readonly limit = natsEntry(SETPOINTS, () => this.tag().subject, { codec: limitCodec });
  protected readonly draft = signal<{ text: string; revision: number } | undefined>(undefined);
  /** What the operator has to answer before the draft is saved. */
  protected readonly question = signal<'far' | 'conflict' | undefined>(undefined);
  protected readonly failure = signal('');
  protected readonly canSave = computed(() => !!this.draft() && !this.#saving() && this.limit.status() === 'live');
  protected readonly recent = computed(() => figuresOf(pointsOf(this.#windows.value(), this.tag().subject)));

  protected format(value: number | undefined): string {
    return formatFigure(value, this.tag().decimals);
  }

  protected edit(text: string): void {
    this.draft.update((draft) => ({ text, revision: draft?.revision ?? this.limit.revision() }));
    this.question.set(undefined);
  }

  protected discard(): void {
    this.draft.set(undefined);
    this.question.set(undefined);
    this.failure.set('');
  }

  protected submit(): void {
    if (!this.canSave()) return;
    const text = this.draft()?.text.trim() ?? '';
    const isNumber = /^-?\d{1,9}(\.\d{1,9})?$/.test(text);
    this.failure.set(isNumber ? '' : 'Enter a number such as 12.5.');
    if (!isNumber) return;
    if (this.#looksWrong(Number(text))) this.question.set('far');
    else void this.save();
  }

  protected async save(revision = this.draft()?.revision): Promise<void> {
    if (!this.canSave() || revision === undefined) return;
    this.#saving.set(true);
    try {
      await this.limit.save(Number(this.draft()?.text), revision);
      this.discard();
    } catch (error) {
      if (error instanceof NatsError && error.code === 'WRONG_SEQUENCE') this.question.set('conflict');
      else this.failure.set(`The change was not confirmed. ${(error as Error).message}`);
    } finally {
      this.#saving.set(false);
    }
  }

  /** For a tag without recent readings, the present limit is all that there is to go by. */
  #looksWrong(limit: number): boolean {
    const present = this.limit.value() ?? limit;
    return isFar(limit, this.recent() ?? { min: present, max: present });
  }
}
