import { NatsError, show } from '../errors/nats-error.js';
import { checkLineLength, checkSubject } from './subjects.js';

/** The names that stand in braces in a template's text. */
type NamesIn<Text extends string> = string extends Text
  ? string
  : Text extends `${string}{${infer Name}}${infer Rest}`
    ? Name | NamesIn<Rest>
    : never;

/** Subjects of one shape, with named tokens. See {@link subjectTemplate}. */
export interface SubjectTemplate<Name extends string = string> {
  /** The pattern that matches every subject of the template, with `*` for each name. */
  readonly pattern: string;
  /** The subject for these values. Throws `BAD_SUBJECT` for a value that is missing, empty or broken Unicode. */
  fill(values: Readonly<Record<Name, string | number>>): string;
  /** The values that `fill` makes this subject from, or `null` if there are none. */
  parse(subject: string): Record<Name, string> | null;
}

const PLACEHOLDER = /^\{([^{}]+)\}$/;
const ESCAPED = /[.*>%\s\p{Cc}]/gu;
const LONE_SURROGATE = /\p{Cs}/u;

/**
 * A subject with named tokens, such as `tasks.{id}`. Whatever a value holds, it stays one token: `fill` writes
 * `.`, `*`, `>`, `%`, whitespace and control characters as `%XX` of UTF-8, and `parse` undoes that.
 *
 * @example
 * const task = subjectTemplate('tasks.{id}');
 * task.fill({ id: 'v1.2' }); // 'tasks.v1%2E2'
 */
export function subjectTemplate<Text extends string>(text: Text): SubjectTemplate<NamesIn<Text>> {
  checkSubject(text, 'literal', 'template');
  const tokens = text.split('.').map((literal) => ({ literal, name: PLACEHOLDER.exec(literal)?.[1] }));
  if (tokens.some(({ literal, name }) => !name && /[{}]/.test(literal))) {
    throw new NatsError('BAD_SUBJECT', `In the template ${show(text)}, a name in braces must be a whole token.`);
  }

  function fill(values: Readonly<Record<string, unknown>>): string {
    const subject = tokens.map(({ literal, name }) => (name ? tokenOf(name, values?.[name]) : literal)).join('.');
    checkLineLength(subject);
    return subject;
  }

  function parse(subject: string): Record<string, string> | null {
    try {
      const given = subject.split('.');
      const values = Object.fromEntries(
        tokens.flatMap(({ name }, index) => (name ? [[name, decodeURIComponent(given[index] ?? '')]] : [])),
      );
      // Filling again compares the fixed tokens, and leaves each value with one subject.
      return fill(values) === subject ? values : null;
    } catch {
      return null;
    }
  }

  return { pattern: tokens.map(({ literal, name }) => (name ? '*' : literal)).join('.'), fill, parse };
}

function tokenOf(name: string, value: unknown): string {
  const text = Number.isFinite(value) ? String(value) : value;
  if (typeof text !== 'string' || !text || LONE_SURROGATE.test(text)) {
    const expected = 'a number, or a string that is neither empty nor broken Unicode';
    throw new NatsError('BAD_SUBJECT', `The value for {${name}} must be ${expected}, not ${show(value)}.`);
  }
  // encodeURIComponent leaves the dot and the star as they are.
  return text.replace(ESCAPED, (found) => ({ '.': '%2E', '*': '%2A' })[found] ?? encodeURIComponent(found));
}
