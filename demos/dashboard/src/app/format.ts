import { formatDate, formatNumber } from '@angular/common';
import { DAY } from './plant/contract';

const LONGEST_PLAIN = 1e7;

/** A number with a tag's decimals, or a dash for none. A huge one has an exponent, so that it fits its place. */
export function formatFigure(value: number | undefined, decimals: number): string {
  if (value === undefined) return '–';
  if (Math.abs(value) >= LONGEST_PLAIN) return value.toExponential(2);
  return formatNumber(value, 'en-US', `1.${decimals}-${decimals}`);
}

/** Milliseconds in whole seconds, minutes or hours. */
export function formatDuration(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

/** What an operator typed, with a point or a comma, since a phone's keypad may have only one of them. */
export function parseFigure(text: string): number | undefined {
  const plain = text.trim().replace(',', '.');
  return /^[-+]?(\d{1,9}(\.\d{0,9})?|\.\d{1,9})$/.test(plain) ? Number(plain) : undefined;
}

/** A time of day, and for a trend of a day or more its date too. */
export function formatTime(time: number, span: number): string {
  return formatDate(time, span < DAY ? 'HH:mm' : 'd MMM HH:mm', 'en-US');
}
