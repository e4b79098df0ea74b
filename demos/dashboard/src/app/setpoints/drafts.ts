import { Injectable } from '@angular/core';
import { remembered } from '../remembered';

/** An edit of a limit that is not stored yet. */
export interface Draft {
  readonly subject: string;
  readonly text: string;
  /** The revision that it began from. */
  readonly revision: number;
  /** The values that were sent from that revision. One of them may have been stored without a reply. */
  readonly sent: readonly number[];
}

function isDraft(saved: unknown): saved is Draft {
  const { text, revision, sent } = Object(saved) as Draft;
  return typeof text === 'string' && Number.isInteger(revision) && Array.isArray(sent);
}

/** The drafts of this tab. They survive their form, and a reload. */
@Injectable({ providedIn: 'root' })
export class Drafts {
  readonly #all = remembered('drafts', (saved) => (Array.isArray(saved) ? saved.filter(isDraft) : []), 'thisTab');
  readonly all = this.#all.asReadonly();

  of(subject: string): Draft | undefined {
    return this.#all().find((draft) => draft.subject === subject);
  }

  put(draft: Draft): void {
    this.remove(draft.subject);
    this.#all.update((all) => [...all, draft]);
  }

  remove(subject: string): void {
    this.#all.update((all) => all.filter((draft) => draft.subject !== subject));
  }
}
