import type { Options } from './arguments.js';
import type { Feed } from './feed.js';
import type { Notes } from './notes.js';

/** What `npm start` falls back on, and the installed command lacks. */
export interface Demo {
  /** The feed if no input is named. */
  feed(options: Options, notes: Notes): Feed;
  /** Starts a server for a feed that needs one, if none is named. */
  startServer(): Promise<{ url: string; stop(): Promise<void> }>;
}

/** What the program is given by whoever starts it. */
export interface Surroundings {
  /** The folder that the names of files start from. */
  readonly folder: string;
  readonly demo?: Demo;
}

/** What every command runs with. */
export interface Run extends Surroundings {
  readonly notes: Notes;
  readonly stop: AbortSignal;
}
