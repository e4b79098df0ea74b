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
 * Keeps one run going, and replaces it by `make` when a signal that it reads changes. It ends with the injector.
 * Unless the run `canChange`, there is no effect, so a bare injector serves too.
 */
export function following<R extends Run>(injector: Injector, canChange: boolean, make: () => R): Following<R> {
  /** A run may be used through `current` and then replaced before anything has started it. It must stop too. */
  const unstopped = new Set<R>();
  const current = computed(() => {
    const run = make();
    unstopped.add(run);
    return run;
  });
  let running: R | undefined;
  let destroyed = false;

  function replace(next: R | undefined): void {
    if (next && next === running) return;
    running = next;
    for (const old of [...unstopped]) if (old !== next && unstopped.delete(old)) old.stop();
    if (running === next) next?.start();
  }

  function started(): R {
    return untracked(() => {
      let next: R | undefined;
      try {
        next = current();
        return next;
      } finally {
        replace(destroyed ? undefined : next);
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
