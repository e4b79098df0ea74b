import { computed, DestroyRef, effect, untracked, type Injector, type Signal } from '@angular/core';

/** Something that is made without side effects, and then runs until it is stopped. */
export interface Run {
  start(): void;
  stop(): void;
}

export interface Following<R> {
  /** The run for the present inputs. It changes with them at once, so nothing of an old run can be read after that. */
  readonly current: Signal<R>;
  /** The same, but started, with the old one stopped. An effect does that too, at the next change detection. */
  started(): R;
}

/**
 * Keeps one run going, which `make` makes anew when a signal that it reads changes. It ends with the injector.
 * Unless the run `canChange`, there is no effect, so a bare injector serves too.
 */
export function following<R extends Run>(injector: Injector, canChange: boolean, make: () => R): Following<R> {
  const current = computed(make);
  let running: R | undefined;
  let destroyed = false;

  function replace(next: R | undefined): void {
    const old = running;
    if (next === old) return;
    running = next;
    old?.stop();
    if (running === next) next?.start();
  }

  function started(): R {
    return untracked(() => {
      let next: R | undefined;
      try {
        next = current();
        return next;
      } finally {
        if (!destroyed) replace(next);
        else next?.stop();
      }
    });
  }

  function follow(): void {
    try {
      current();
    } finally {
      started();
    }
  }

  if (canChange) effect(follow, { injector });
  injector.get(DestroyRef).onDestroy(() => {
    destroyed = true;
    untracked(() => replace(undefined));
  });
  return { current, started };
}
