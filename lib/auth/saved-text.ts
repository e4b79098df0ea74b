import { NatsError } from '../errors/nats-error.js';
import { fromUtf8 } from '../protocol/utf8.js';

/** Takes no cause and quotes no input, since either may hold the secret. */
export function badCredentials(message: string): NatsError {
  return new NatsError('BAD_CREDENTIALS', message);
}

/**
 * The text of a credential, however it was saved. Credentials are ASCII, so dropping zeros and byte-order marks
 * reads UTF-16 in either order, also after it was mistaken for UTF-8. They hold no backslash, so a `\n` is a line end
 * that an environment file has escaped.
 */
export function textOf(value: unknown, name: string): string {
  if (ArrayBuffer.isView(value)) value = fromUtf8(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
  if (typeof value !== 'string') {
    const fix = value instanceof Promise ? 'Await it, or pass a function' : 'Check where it comes from';
    throw badCredentials(`The ${name} must be a string or a Uint8Array, not of type ${typeof value}. ${fix}.`);
  }
  const text = value.replace(/[\0\u200b\ufeff\ufffd]/g, '').replace(/\\[rn]/g, '\n');
  if (!text.trim()) throw badCredentials(`Nothing was given as the ${name}. Check the file or variable that holds it.`);
  return text;
}

/** What stands between the BEGIN and END lines of `title`, without whitespace, or nothing if there is no such block. */
export function blockIn(text: string, title: string): string | undefined {
  const mark = title.replaceAll(' ', '');
  const [, rest, another] = text.replace(/\s/g, '').split(`BEGIN${mark}`);
  if (rest === undefined) return undefined;
  if (another !== undefined) throw badCredentials(`There are two "BEGIN ${title}" lines. Keep those of one user.`);
  const end = rest.indexOf(`END${mark}`);
  if (end < 0) throw badCredentials(`The "END ${title}" line is missing. Copy the whole file again.`);
  // Editors turn runs of hyphens into dashes.
  return /[^-–—](.*[^-–—])?/.exec(rest.slice(0, end))?.[0] ?? '';
}
