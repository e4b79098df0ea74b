export type Mark = '.' | ',';

/** A cell's number. `mark` is the decimal mark that it shows; if `unsure`, that may be a thousands separator. */
export interface NumberCell {
  readonly value: number;
  readonly mark?: Mark;
  readonly unsure?: boolean;
}

const PLAIN = /^[+-]?(?=[.,]?\d)\d*(?:([.,])\d*)?(?:e[+-]?\d+)?$/i;
const UNSURE = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?$/;

export const otherMark = (mark: Mark): Mark => (mark === '.' ? ',' : '.');

/** Full-width digits, and the minus of typesetters and of ledgers: `(0.5)` and `0.5-`. */
function withPlainSigns(cell: string): string {
  return cell
    .replace(/[\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .replace('\u2212', '-')
    .replace(/^([+-]) +/, '$1')
    .replace(/^\((.+)\)$|^(.+)-$/, '-$1$2');
}

/** Reads a number as people and spreadsheets write it, or a boolean. */
export function readNumber(cell: string): NumberCell | undefined {
  if (!cell) return undefined;
  const text = /^-?[\d.,]*$/.test(cell) ? cell : withPlainSigns(cell);
  const plain = PLAIN.exec(text);
  if (plain) {
    const value = Number(text.replace(',', '.'));
    return Number.isFinite(value)
      ? { value, mark: plain[1] as Mark | undefined, unsure: UNSURE.test(text) }
      : undefined;
  }
  const grouped = GROUPED.exec(text);
  if (!grouped) return /^(true|false)$/i.test(text) ? { value: Number(/^t/i.test(text)) } : undefined;
  const [, separator, mark = '.,'.includes(separator) ? otherMark(separator as Mark) : undefined] = grouped;
  return { value: Number(text.replaceAll(separator, '').replace(',', '.')), mark: mark as Mark | undefined };
}

/** Whether a cell that reads as a number is written as only ids are, and would not survive: 0012, 24E101, 16 digits. */
export const isIdentifier = (cell: string) => /^(0\d+|\d+e\d+|\d{16,})$/i.test(cell);
