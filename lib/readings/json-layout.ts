// A gateway's messages differ only in their values. What stands between those, the keys, the punctuation and the
// blanks, is the message's layout:
//
//   {"tagName":▯,"metadata":{"unit":▯},"value":▯}
//
// Each ▯ is a place for a string, a number, true, false or null. A layout is taken from valid JSON, so whatever has
// the same bytes around valid values is valid JSON too, with the same members. `json-members` relies on that.
import { strictText, toUtf8 } from '../protocol/utf8.js';

/** In valid JSON: a string, with its colon if it is a key; a bracket; or a number, true, false or null. */
const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|[{}[\]]|[^\s,{}[\]]+/g;

/** The member of a place whose value nobody has asked for. */
export const UNWANTED = -1;

/** Bytes that must be there, four to a number, as `DataView.getInt32` reads them in little-endian order. */
export interface Stretch {
  readonly length: number;
  readonly words: readonly number[];
  /** The bits of the last word that count. */
  readonly lastMask: number;
}

export interface Layout {
  /** For each value: what precedes it, and its key's index among the wanted ones. */
  readonly places: readonly { readonly before: Stretch; readonly member: number }[];
  readonly tail: Stretch;
}

/** `undefined` unless `bytes` is a JSON object in which no member of `keys` is an object or an array. */
export function layoutOf(bytes: Uint8Array, keys: readonly string[]): Layout | undefined {
  const source = objectText(bytes);
  if (source === undefined) return undefined;
  const places = [];
  let stretchStart = 0;
  let depth = 0;
  let member = UNWANTED;
  for (const { 0: token, 1: quoted, 2: colon, index } of source.matchAll(TOKEN)) {
    if (colon) {
      member = depth === 1 ? keys.indexOf(JSON.parse(quoted) as string) : UNWANTED;
    } else if (token === '{' || token === '[') {
      if (member !== UNWANTED) return undefined;
      depth++;
    } else if (token === '}' || token === ']') {
      depth--;
    } else {
      places.push({ before: stretchOf(source.slice(stretchStart, index)), member });
      stretchStart = index + token.length;
    }
  }
  return { places, tail: stretchOf(source.slice(stretchStart)) };
}

function objectText(bytes: Uint8Array): string | undefined {
  try {
    const source = strictText(bytes);
    JSON.parse(source);
    return source.trimStart().startsWith('{') ? source : undefined;
  } catch {
    return undefined;
  }
}

function stretchOf(text: string): Stretch {
  const bytes = toUtf8(text);
  const words = new Array<number>(Math.ceil(bytes.length / 4)).fill(0);
  bytes.forEach((byte, index) => (words[index >> 2] |= byte << (8 * (index & 3))));
  const unused = 4 * words.length - bytes.length;
  return { length: bytes.length, words, lastMask: (-1 >>> (8 * unused)) | 0 };
}
