// Historians disagree on what a code means: 0 is bad in OPC DA and good in OPC UA. So a quality column is judged by
// all its values together, and one that fits no known scheme is not guessed at.
import { shellWord } from '../flag-text.js';
import { InputError, quote } from '../input-error.js';
import type { Notes } from '../notes.js';
import { codeOf, isGoodInOpcDa, isGoodInOpcUa, isListed, qualityOfWord, type CodeScheme } from '../quality.js';
import { meansBadIfSet, meansGoodIfSet } from './column-names.js';
import type { Column } from './column.js';

const MAX_QUALITIES = 1000;
const OPC_DA_GOOD = [192, 216];

/** What a quality column says. */
export interface Quality {
  readonly column: Column;
  /** Its values that mark a bad reading. */
  readonly bad: ReadonlySet<string>;
  /** Whether the values could be nothing but qualities. */
  readonly sure: boolean;
}

function valuesOf(column: Column, rows: number[]): string[] {
  const values = new Set<string>();
  for (const row of rows) {
    if (values.add(column.textAt(row)).size > MAX_QUALITIES) break;
  }
  values.delete('');
  return [...values];
}

function schemeOf(codes: number[], name: string): { isGood: CodeScheme; sure: boolean } | undefined {
  const areAmong = (...known: number[]) => codes.every((code) => known.includes(code));
  if (meansBadIfSet(name)) return { isGood: (code) => code === 0, sure: false };
  if (codes.some((code) => !isGoodInOpcUa(code) && code !== -1)) {
    // Ignition has the high bits of OPC UA, and the 192 of OPC DA, which those bits call good as well.
    return { isGood: isGoodInOpcUa, sure: true };
  }
  // 128 to 191 are unused in OPC DA, and good in PROFIBUS.
  const fitsOpcDa = codes.every((code) => code >= 0 && (code & 0xc0) !== 0x80);
  if (fitsOpcDa && codes.some((code) => OPC_DA_GOOD.includes(code & 0xff))) {
    return { isGood: isGoodInOpcDa, sure: codes.length <= 16 };
  }
  if (meansGoodIfSet(name) && (codes.includes(1) || areAmong(0))) return { isGood: (code) => code === 1, sure: false };
  if (codes.includes(100) && areAmong(0, 100)) return { isGood: (code) => code === 100, sure: false };
  // A whole file of bad readings is not worth exporting.
  return areAmong(0) || areAmong(1) ? { isGood: () => true, sure: false } : undefined;
}

/** Judges a column by its values, or by those that `--good` lists. `undefined` if they are not understood. */
export function readQuality(column: Column, rows: number[], listed?: readonly string[]): Quality | undefined {
  const values = valuesOf(column, rows);
  const judged = (isGood: (value: string) => boolean, sure: boolean) => {
    return { column, bad: new Set(values.filter((value) => !isGood(value))), sure };
  };
  if (values.length > MAX_QUALITIES) return undefined;
  if (listed) return judged((value) => isListed(value, listed), true);

  const words = values.filter((value) => codeOf(value) === undefined);
  const codes = values.flatMap((value) => codeOf(value) ?? []);
  const scheme = schemeOf(codes, column.name);
  // Beside a word for good, any other word names a fault.
  const areWordsKnown = words.some(qualityOfWord) || words.every((word) => qualityOfWord(word) === false);
  if (!scheme || !areWordsKnown) return undefined;

  function isGood(value: string): boolean {
    const code = codeOf(value);
    if (code !== undefined) return scheme!.isGood(code);
    const isYesOrNo = /^(true|false|yes|no)$/i.test(value);
    return isYesOrNo && meansBadIfSet(column.name) ? !qualityOfWord(value) : !!qualityOfWord(value);
  }
  return judged(isGood, words.length ? true : scheme.sure);
}

/** Whether a column holds nothing but words for quality or codes of OPC DA, whatever its name. */
export function holdsQualities(column: Column, rows: number[]): boolean {
  const values = valuesOf(column, rows);
  const areWords = values.every((value) => qualityOfWord(value) !== undefined);
  // The two lowest bits flag limits, and are rarely set.
  const areCodes = values.every((value) => /^\d+$/.test(value) && Number(value) % 4 === 0 && Number(value) < 256);
  return areWords ? values.some((value) => /^(good|bad)/i.test(value)) : areCodes && values.includes('192');
}

/** As `readQuality`, but throws an `InputError` if the values are not understood. */
export function requireQuality(column: Column, rows: number[], listed?: readonly string[]): Quality {
  const quality = readQuality(column, rows, listed);
  if (quality) return quality;
  const values = valuesOf(column, rows);
  throw new InputError(
    `The column ${quote(column.name)} has the qualities ${values.slice(0, 8).map(quote).join(', ')}, which do not ` +
      `show which readings are good. List the good ones in --good ${shellWord(`${column.name}=VALUES`)}.`,
  );
}

export function describeQuality({ column, bad }: Quality, notes: Notes): void {
  const values = [...bad].slice(0, 8).map(quote).join(', ');
  const verdict = bad.size ? `readings with ${values}${bad.size > 8 ? ' and others' : ''} are bad` : 'all are good';
  notes.once('quality', `The column ${quote(column.name)} is read as the quality: ${verdict}. --good changes that.`);
}
