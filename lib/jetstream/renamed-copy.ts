// Finds the messages of a bucket or an object store whose stream is a copy of another. The second token of their
// subjects is the name under which they were first written, and a copy keeps it. That name cannot always be known: the
// origin may be a mirror too, and a user may not be allowed to ask for the stream's info.
//
// So a read tries the likely name first, which is also the one that a permission names. If it finds nothing, and the
// stream may be a copy, it tries `*`. If that is refused, the user is confined to the likely name, and its answer holds.
import { hasCode } from '../errors/nats-error.js';
import type { Api } from './api.js';
import { isUnavailable } from './errors.js';
import type { StreamInfo } from './manage/stream-types.js';

/** A stream without subjects of its own holds only what it copies. */
export function mayBeCopy(info: StreamInfo | undefined): boolean {
  return !info?.config.subjects?.length;
}

export function underAnyName(subject: string): string {
  return subject.replace(/\.[^.]+/, '.*');
}

/** Another account or domain does not say that it denies a call: it gives no answer. */
export function isRefused(api: Api, error: unknown): boolean {
  return hasCode(error, 'PERMISSION_DENIED') || (api.isRemote && api.connection.online && isUnavailable(error));
}

/** The name under which an ordered read looks. Once it has a message, or is refused `*`, that stays as it is. */
export class NameSearch {
  #name: 'likely' | 'any-untried' | 'any' | 'settled';

  constructor(mayBeRenamed: boolean | undefined) {
    this.#name = mayBeRenamed ? 'likely' : 'settled';
  }

  filters(likely: string[]): string[] {
    return this.#name.startsWith('any') ? likely.map(underAnyName) : likely;
  }

  /** A consumer was made, and has `pending` messages. Returns whether to start again with other filters. */
  created(info: StreamInfo | undefined, pending: number): boolean {
    if (this.#name === 'any-untried') this.#name = 'any';
    if (this.#name !== 'likely') return false;
    this.#name = !pending && mayBeCopy(info) ? 'any-untried' : 'settled';
    return this.#name === 'any-untried';
  }

  /** No consumer was made. Returns whether to start again with other filters. */
  failed(api: Api, error: unknown): boolean {
    if (this.#name !== 'any-untried' || !isRefused(api, error)) return false;
    this.#name = 'settled';
    return true;
  }
}
