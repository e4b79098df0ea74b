// How historians and gateways say whether a value may be used: in words, or in codes.

const GOOD_WORD = /^(good|g$|ok\b|true$|yes$|valid$|normal$|success|gut\b|bon(ne)?\b|buen[oa]\b)/i;
const BAD_WORD =
  /^(bad|[bu]$|uncertain|doubtful|questionable|suspect|stale|false$|no$|nok$|not[ _]|invalid|fail|err|schlecht|unsicher)/i;
const CODE = /^(-?\d+(\.0+)?|0x[\da-f]+)$/i;

/** A way to number qualities. */
export type CodeScheme = (code: number) => boolean;

/** OPC DA, which most historians follow: good is 192 and its substatuses. A vendor may use the high byte. */
export const isGoodInOpcDa: CodeScheme = (code) => (code & 0xc0) === 0xc0;

/** OPC UA: the two highest of 32 bits mark uncertain and bad, so 0 is good. */
export const isGoodInOpcUa: CodeScheme = (code) => code >>> 30 === 0;

/** True for a word such as `Good`, false for one such as `Bad` or `Uncertain`, and `undefined` for anything else. */
export function qualityOfWord(text: string): boolean | undefined {
  // Some write both, as in "192 (Good)".
  const word = text.normalize('NFKC').replace(/^(0x[\da-f]+|\d+)\W+/i, '');
  if (GOOD_WORD.test(word)) return true;
  return BAD_WORD.test(word) ? false : undefined;
}

/** The number of a decimal or hexadecimal code. */
export function codeOf(text: string): number | undefined {
  return CODE.test(text) ? Number(text) : undefined;
}

/** Whether the text is one of the listed values, in any case, or the same number. */
export function isListed(text: string, listed: readonly string[]): boolean {
  const number = text.trim() ? Number(text) : NaN;
  return listed.some((value) => value.toLowerCase() === text.toLowerCase() || (value && Number(value) === number));
}
