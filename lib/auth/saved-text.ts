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

/**
 * The credential in a file, or nothing. It is what the block `title` holds. The official tools go by neither titles nor
 * END lines, and take a seed on a line of its own among other text, so such a line serves where there is no such block.
 * Lines that start with # are comments. Of several credentials the first counts, as in the official clients.
 */
export function credentialIn(text: string, title: string, shape: RegExp): string | undefined {
  const lines = text
    .split(/[\r\n]/)
    .map((line) => line.trim())
    .filter((line) => !line.startsWith('#'));
  return blocksIn(lines.join(''), title)[0] ?? lines.find((line) => shape.test(line));
}

/** What stands between each BEGIN and END line of `title`, without whitespace, so however it was wrapped. */
function blocksIn(text: string, title: string): string[] {
  const mark = title.replaceAll(' ', '');
  const [, ...begun] = text.replace(/\s/g, '').split(`BEGIN${mark}`);
  return begun.flatMap((rest) => {
    const end = rest.indexOf(`END${mark}`);
    // Editors turn runs of hyphens into dashes.
    return end < 0 ? [] : (/[^-–—](.*[^-–—])?/.exec(rest.slice(0, end))?.[0] ?? '');
  });
}
