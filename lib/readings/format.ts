import { checkOption } from '../errors/checks.js';
import type { Reading } from '../operators/reading.js';
import type { MessageHeaders } from '../protocol/headers.js';

/** A message whose payload has not been decoded, as `observe` and `js.replay` give it without a codec. */
export interface RawMessage {
  readonly subject: string;
  readonly data: Uint8Array;
  readonly headers?: MessageHeaders | undefined;
  /** When a stream stored it. */
  readonly time?: Date;
}

/** What a format is given besides the message. */
export interface FormatContext<State = unknown> {
  /** Milliseconds since the epoch: the stored time of a JetStream message, or else the time of arrival. */
  readonly received: number;
  /** What `initial` gave, with the changes that `read` has made to it since. Each subscriber has its own. */
  readonly state: State;
  /** Tells of a part of the message that cannot be read, while the rest is still returned. */
  readonly report: (problem: Error | string) => void;
}

/**
 * Turns the payloads of one kind of device into readings. A format decides from its arguments alone and has no clock,
 * so that stored messages give the same readings every time.
 */
export interface Format<State = unknown> {
  /** Names the format in errors. A stored job resumes only with a format of the same name. */
  readonly name: string;
  /** The state before the first message. It must survive `JSON.stringify` and `JSON.parse`. */
  initial?(): State;
  /** The readings in one message. Throws if none of it can be read. */
  read(message: RawMessage, context: FormatContext<State>): Reading[];
}

/** Throws `BAD_OPTION` for what is no format. */
export function checkFormat(name: string, format: Format | undefined): void {
  checkOption(typeof format?.read === 'function', name, 'a format, such as litmus() or fields()', format);
}
