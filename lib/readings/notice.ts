/** A report about a message that still gave all its readings. It reaches `onError` as the `cause` of a `DecodeError`. */
export class Notice extends Error {
  override name = 'Notice';
}
