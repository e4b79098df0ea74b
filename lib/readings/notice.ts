import { show } from '../errors/nats-error.js';

/** A report about a message that still gave all its readings. It reaches `onError` as the `cause` of a `DecodeError`. */
export class Notice extends Error {
  override name = 'Notice';
}

/** `fields()` has tagged the records of a list by their positions. */
export class RecordListNotice extends Notice {
  /** @param path The value for the option `each`. */
  constructor(readonly path: string) {
    super(
      `${path ? show(path) : 'it'} is a list of records, whose tags hold their positions and move when the list changes. ` +
        `If each record names its own tag, use fields({ each: ${show(path)} }) with the option tag`,
    );
  }
}
