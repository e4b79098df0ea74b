import { ChangeDetectionStrategy, Component, computed, effect, inject, input, signal, untracked } from '@angular/core';
import { NatsError } from 'reactive-nats';
import { natsEntry } from 'reactive-nats/angular';
import { formatFigure, parseFigure } from '../format';
import { Catalog } from '../plant/catalog';
import { limitCodec } from '../plant/codecs';
import { SETPOINTS, type Tag } from '../plant/contract';
import { isStarting } from '../plant/feed';
import { History } from '../plant/history';
import { doubtAbout } from '../plant/limits';
import { Link } from '../plant/link';
import { figuresOf, pointsOf } from '../plant/trend';
import { Drafts } from './drafts';

/** Edits one limit. A draft names the revision that it began from, and the server refuses it after any other edit. */
@Component({
  selector: 'app-setpoint-form',
  templateUrl: './setpoint-form.html',
  styleUrl: './setpoint-form.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class SetpointForm {
  readonly tag = input.required<Tag>();

  readonly #catalog = inject(Catalog);
  readonly #drafts = inject(Drafts);
  readonly #link = inject(Link);
  readonly #windows = inject(History).lastHour;
  protected readonly limit = natsEntry(SETPOINTS, () => this.tag().subject, { codec: limitCodec });
  protected readonly isLoading = computed(() => this.limit.status() === 'loading');
  protected readonly stored = computed(() =>
    this.isLoading() ? this.#catalog.limitOf(this.tag().subject) : this.limit.value(),
  );
  protected readonly draft = computed(() => this.#drafts.of(this.tag().subject));
  protected readonly wanted = computed(() => parseFigure(this.draft()?.text ?? ''));
  protected readonly isSaving = signal(false);
  /** What the operator has to answer before the draft is saved. */
  protected readonly question = signal<'never comes' | 'never clears' | 'conflict' | undefined>(undefined);
  readonly #failure = signal('');
  protected readonly failure = computed(() => {
    const error = this.limit.error();
    return this.#failure() || (error && !isStarting(error) ? error.message : '');
  });
  protected readonly recent = computed(() => figuresOf(pointsOf(this.#windows.value(), this.tag().subject)));

  constructor() {
    // The bucket shows whether a save is stored. Its reply may be lost, or come after the operator has typed on.
    effect(() => {
      const [draft, value, revision] = [this.draft(), this.limit.value(), this.limit.revision()];
      if (!draft || revision === draft.revision || value === undefined || !draft.sent.includes(value)) return;
      untracked(() => {
        this.#clearMessages();
        if (value === this.wanted()) this.#drafts.remove(draft.subject);
        else this.#drafts.put({ ...draft, revision, sent: [] });
      });
    });
  }

  protected format(value: number | undefined): string {
    return formatFigure(value, this.tag().decimals);
  }

  protected edit(text: string): void {
    this.#drafts.put({ subject: this.tag().subject, revision: this.limit.revision(), sent: [], ...this.draft(), text });
    this.#clearMessages();
  }

  protected discard(): void {
    this.#drafts.remove(this.tag().subject);
    this.#clearMessages();
  }

  protected submit(): void {
    const wanted = this.wanted();
    if (!this.draft() || this.isSaving()) return;
    if (wanted === undefined) return this.#failure.set('Enter a number such as 12.5.');
    const doubt = doubtAbout(wanted, this.recent(), this.stored());
    if (doubt) this.question.set(doubt);
    else void this.save();
  }

  protected async save(revision = this.draft()?.revision): Promise<void> {
    const [draft, wanted] = [this.draft(), this.wanted()];
    if (!draft || wanted === undefined || revision === undefined || this.isSaving()) return;
    this.#clearMessages();
    if (!this.#link.isUp() || this.limit.status() !== 'live') {
      return this.#failure.set('Not saved: there is no connection to the server. Save again when it is back.');
    }
    this.#drafts.put({ ...draft, revision, sent: [...draft.sent, wanted] });
    this.isSaving.set(true);
    try {
      await this.limit.save(wanted, revision);
    } catch (error) {
      if (this.draft()?.revision !== revision) return;
      if (error instanceof NatsError && error.code === 'WRONG_SEQUENCE') this.question.set('conflict');
      else this.#failure.set(`The change was not confirmed. ${(error as Error).message}`);
    } finally {
      this.isSaving.set(false);
    }
  }

  #clearMessages(): void {
    this.question.set(undefined);
    this.#failure.set('');
  }
}
