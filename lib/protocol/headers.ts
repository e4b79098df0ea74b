import { NatsError, show } from '../errors/nats-error.js';

/** The headers of a received message. Names are case-sensitive, and may repeat. */
export interface MessageHeaders extends Iterable<[name: string, value: string]> {
  /** The code of a status message from the server, such as 503, else 0. */
  readonly status: number;
  /** The text after the status code. */
  readonly description: string;
  /** The first value of `name`. */
  get(name: string): string | undefined;
  /** Every value of `name`, in order. */
  getAll(name: string): string[];
  has(name: string): boolean;
  /** Every name with its values. */
  toJSON(): Record<string, string[]>;
}

/** Headers to send: a plain record, or those of a received message. */
export type HeadersInput = Readonly<Record<string, string | readonly string[] | undefined>> | MessageHeaders;

const VERSION = 'NATS/1.0';

/**
 * Reads a header block when it is first asked. The server passes on whatever a publisher wrote,
 * so no content is an error: a line without a colon is no header.
 */
export class ReceivedHeaders implements MessageHeaders {
  readonly #text: string;
  #entries: [string, string][] | undefined;

  constructor(text: string) {
    this.#text = text;
  }

  get status(): number {
    return this.#text[VERSION.length] === ' ' ? Number(this.#statusLine()?.[1] ?? 0) : 0;
  }

  get description(): string {
    return this.#statusLine()?.[2].trim() ?? '';
  }

  get(name: string): string | undefined {
    return this.#parsed().find((entry) => entry[0] === name)?.[1];
  }

  getAll(name: string): string[] {
    return this.#parsed().flatMap((entry) => (entry[0] === name ? entry[1] : []));
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  toJSON(): Record<string, string[]> {
    const record: Record<string, string[]> = Object.create(null);
    for (const [name, value] of this) (record[name] ??= []).push(value);
    return { ...record };
  }

  [Symbol.iterator](): Iterator<[string, string]> {
    return this.#parsed().values();
  }

  #statusLine(): RegExpExecArray | null {
    return /^NATS\/1\.0 +(\d{3})(.*)/.exec(this.#text);
  }

  #parsed(): [string, string][] {
    if (this.#entries) return this.#entries;
    const text = this.#text;
    const entries: [string, string][] = [];
    // `colon` only moves forward, which keeps a block of lines without one linear.
    for (let start = text.indexOf('\r\n') + 2, colon = 0; start > 1 && start < text.length;) {
      let end = text.indexOf('\r\n', start);
      if (end < 0) end = text.length;
      if (colon < start) colon = text.indexOf(':', start);
      if (colon < 0) break;
      if (colon > start && colon < end) entries.push([text.slice(start, colon), trimBlanks(text, colon + 1, end)]);
      start = end + 2;
    }
    return (this.#entries = entries);
  }
}

/** Unlike `trim()`, keeps a no-break or ideographic space, which belongs to the value. */
function trimBlanks(text: string, start: number, end: number): string {
  while (start < end && (text[start] === ' ' || text[start] === '\t')) start++;
  while (start < end && (text[end - 1] === ' ' || text[end - 1] === '\t')) end--;
  return text.slice(start, end);
}

/** Adds header lines to a block, which may be empty. Throws `BAD_HEADER`. */
export function encodeHeaders(headers: HeadersInput | undefined, block = ''): string {
  if (headers === undefined) return block;
  if (Object(headers) !== headers) throw new NatsError('BAD_HEADER', `headers must be a record, not ${show(headers)}.`);
  let lines = '';
  for (const [name, values] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    if (Array.isArray(values)) for (const value of values) lines += lineOf(name, value);
    else if (values !== undefined) lines += lineOf(name, values);
  }
  return lines ? `${block.slice(0, -2) || `${VERSION}\r\n`}${lines}\r\n` : block;
}

function lineOf(name: string, value: unknown): string {
  if (!/^[!-9;-~]+$/.test(name)) {
    throw new NatsError('BAD_HEADER', `The header name ${show(name)} must be ASCII without spaces or colons.`);
  }
  // The value stays out of the message: it may be a secret.
  if (typeof value !== 'string' || /[\r\n]/.test(value)) {
    throw new NatsError('BAD_HEADER', `The value of the header ${show(name)} must be a string without CR or LF.`);
  }
  return `${name}: ${value}\r\n`;
}
