import { show } from '../errors/nats-error.js';

// InfluxDB's line protocol has a point on each line:
//
//   measurement[,tag=value...] field=value[,field=value...] [timestamp]
//
// In a name, a backslash escapes a comma or a space, and outside the measurement an equals sign. Before anything else,
// another backslash included, it is itself. A field's value may be quoted, and can then hold all of those, and line
// breaks too. There the escapes are \" and \\, and \n, \r and \t. InfluxData's own decoder is the reference.

const NAME = /(?:[^\\, \r\n]|\\[, ]?)+/y;
const KEY = /(?:[^\\,= \r\n]|\\[,= ]?)+/y;
const QUOTED = /"[^"\\]*(?:\\[^][^"\\]*)*"(?=[, \t\r\n]|$)/y;
const UNQUOTED = /[^, \t\r\n]*/y;
const TIMESTAMP = /-?\d{1,19}/y;
const SPACES = /[ \t]*/y;
const LINE_END = /[ \t\r]*(?:\n|$)/y;
const REST_OF_LINE = /[^\n]*\n?/y;
const WHITESPACE = /\s*/y;

const MEASUREMENT_ESCAPE = /\\([, ])/g;
const NAME_ESCAPE = /\\([,= ])/g;
const TEXT_ESCAPE = /\\(["\\nrt])/g;
const CONTROLS: Record<string, string | undefined> = { n: '\n', r: '\r', t: '\t' };

const FLOAT = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;
const INTEGER = /^([+-]?\d+i|\d+u)$/;
const TRUE = /^(t|T|true|True|TRUE)$/;
const FALSE = /^(f|F|false|False|FALSE)$/;

export interface Point {
  measurement: string;
  tags: [key: string, value: string][];
  /** The values are as they were written, for `fieldValue`: one that is wrong does not cost the others. */
  fields: [key: string, written: string][];
  timestamp: bigint | undefined;
}

/** Reads the points of one payload, in order. */
export class PointScanner {
  readonly #text: string;
  #position = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** Skips blank lines and comments, and says whether a point follows. */
  hasNext(): boolean {
    this.#take(WHITESPACE);
    while (this.#skip('#')) {
      this.#take(REST_OF_LINE);
      this.#take(WHITESPACE);
    }
    return this.#position < this.#text.length;
  }

  /** Throws for a line that is no point, and then stands at the line after it. */
  next(): Point {
    try {
      return this.#point();
    } catch (error) {
      this.#take(REST_OF_LINE);
      throw error;
    }
  }

  #point(): Point {
    const measurement = unescapeName(this.#expect(NAME, 'a measurement'), MEASUREMENT_ESCAPE);
    const tags: Point['tags'] = [];
    while (this.#skip(',')) tags.push([this.#key('a tag'), unescapeName(this.#expect(NAME, "a tag's value"))]);

    this.#take(SPACES);
    const fields: Point['fields'] = [];
    do {
      const key = this.#key('a field');
      const quoted = this.#text[this.#position] === '"';
      fields.push([key, quoted ? this.#expect(QUOTED, 'text in a pair of quotes') : this.#take(UNQUOTED)!]);
    } while (this.#skip(','));

    this.#take(SPACES);
    const timestamp = this.#take(TIMESTAMP);
    this.#expect(LINE_END, 'a whole number as the timestamp, and the end of the line');
    return { measurement, tags, fields, timestamp: timestamp === undefined ? undefined : BigInt(timestamp) };
  }

  #key(kind: string): string {
    const key = this.#expect(KEY, kind);
    if (!this.#skip('=')) throw new Error(`expected "=" after ${show(key)}, the name of ${kind}`);
    return unescapeName(key);
  }

  #skip(character: string): boolean {
    if (this.#text[this.#position] !== character) return false;
    this.#position++;
    return true;
  }

  #take(pattern: RegExp): string | undefined {
    const start = this.#position;
    pattern.lastIndex = start;
    if (!pattern.test(this.#text)) return undefined;
    this.#position = pattern.lastIndex;
    return this.#text.slice(start, this.#position);
  }

  #expect(pattern: RegExp, expected: string): string {
    const found = this.#take(pattern);
    if (found !== undefined) return found;
    const [ahead] = this.#text.slice(this.#position, this.#position + 40).split('\n');
    throw new Error(`expected ${expected}, but found ${ahead ? show(ahead) : 'nothing'}`);
  }
}

/** Throws for what is none of line protocol's types. */
export function fieldValue(written: string): number | boolean | string {
  if (written.startsWith('"')) return written.slice(1, -1).replace(TEXT_ESCAPE, (_, c: string) => CONTROLS[c] ?? c);
  if (TRUE.test(written)) return true;
  if (FALSE.test(written)) return false;
  const number = FLOAT.test(written) || INTEGER.test(written) ? parseFloat(written) : NaN;
  if (!Number.isFinite(number)) throw new Error(`${show(written)} is no number, boolean or quoted text`);
  return number;
}

function unescapeName(name: string, escape = NAME_ESCAPE): string {
  return name.includes('\\') ? name.replace(escape, '$1') : name;
}
