import type { Window } from './windows.js';

/** Where windows go: standard output, or a file. */
export interface Destination {
  add(window: Window): void;
  /** Called once all windows have been added, unless the run has failed. It says what was written. */
  finish(): void | Promise<void>;
}

/** One destination that passes everything on to several. */
export function toAll(destinations: Destination[]): Destination {
  return {
    add: (window) => destinations.forEach((destination) => destination.add(window)),
    async finish() {
      for (const destination of destinations) await destination.finish();
    },
  };
}
