import { computed, signal, untracked, type Signal } from '@angular/core';

/** One of the user's functions from which a login was made. */
interface Source {
  /** Calls it again, and returns whether it gives other credentials than it gave for the login. */
  differs(): boolean;
  /** Whether its credentials can be compared. A Promise's cannot. */
  readonly isComparable: boolean;
}

/**
 * Detects when a client that has given up, as after a wrong password, is worth replacing for the same user: once its
 * credentials differ, or a signal from which they come has changed.
 */
export class LoginWatch {
  /** It turns true once, and only after `giveUp`. */
  readonly isOutdated: Signal<boolean>;

  readonly #sources = new Map<string, Source>();
  readonly #changes = signal<Signal<boolean>[]>([]);

  constructor(readUser: () => unknown) {
    const signedInAgain = changeOf(() => {
      readUser();
      return false;
    });
    this.isOutdated = computed(
      () => this.#changes().length > 0 && [signedInAgain, ...this.#changes()].some((changed) => changed()),
    );
  }

  /** Calls one of the user's functions for a login. `textOf` gives the credentials in its result, if they are text. */
  read<V>(name: string, provide: () => V, textOf: (value: V) => string | undefined): V {
    const value = provide();
    const text = textOf(value);
    function differs(): boolean {
      try {
        const now = provide();
        Promise.resolve(now).catch(() => {});
        return textOf(now) !== text;
      } catch {
        return false;
      }
    }
    this.#sources.set(name, { differs, isComparable: text !== undefined });
    return value;
  }

  /** Calls each function once more to learn its signals. During a login it is free to write signals, so it is not tracked. */
  giveUp(): void {
    untracked(() => this.#changes.set([...this.#sources.values()].map(({ differs }) => changeOf(differs))));
  }

  /** Looks for a change in credentials that come from no signal. */
  compare(): void {
    untracked(() => {
      if (!this.#changes().length) return;
      const differs = [...this.#sources.values()].some((source) => source.isComparable && source.differs());
      if (differs) this.#changes.set([signal(true)]);
    });
  }
}

/** Calls `look` now. The signal is true if that gave true, or once a signal that it read has changed. */
function changeOf(look: () => boolean): Signal<boolean> {
  let hasLooked = false;
  const changed = computed(() => {
    if (hasLooked) return true;
    hasLooked = true;
    return look();
  });
  untracked(changed);
  return changed;
}
