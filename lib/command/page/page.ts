// `--html`: one page with a chart for each tag. It holds its data, its scripts and its styles, and may load nothing.
// Names are only in its JSON, from which the script sets them as text.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { InputError } from '../input-error.js';
import { printable } from '../printable.js';
import type { Window } from '../windows.js';
import { SCRIPT } from './script.js';
import { STYLE } from './style.js';

/** A page of this many has some 50 MB, which a browser still opens. */
export const MAX_POINTS = 2_000_000;

/** A tag's figures in each window in which it has a number. `at` has the places of those windows. */
interface Series {
  readonly at: number[];
  readonly mean: number[];
  readonly min: number[];
  readonly max: number[];
}

/** What a page says beside the figures. */
export interface Labels {
  readonly title: string;
  readonly zone?: string;
  readonly units?: ReadonlyMap<string, string>;
}

const chartFile = (name: string) => readFileSync(createRequire(import.meta.url).resolve(`uplot/${name}`), 'utf8');
/** No text in it can end its script element. */
const embedded = (data: unknown) => JSON.stringify(data).replaceAll('<', '\\u003c');

export class Page {
  readonly #starts: number[] = [];
  readonly #ends: number[] = [];
  readonly #series = new Map<string, Series>();
  readonly #howToShrink: string;
  #points = 0;

  /** `howToShrink` is the advice for a page with too many points. */
  constructor(howToShrink: string) {
    this.#howToShrink = howToShrink;
  }

  get charts(): number {
    return this.#series.size;
  }

  /** Takes each window once, in order. */
  add({ start, end, tags }: Window): void {
    const place = this.#starts.push(start) - 1;
    this.#ends.push(end);
    this.#points++;
    for (const [tag, { count, mean, min, max }] of Object.entries(tags)) {
      if (!this.#series.has(tag)) this.#series.set(tag, { at: [], mean: [], min: [], max: [] });
      if (!count) continue;
      const series = this.#series.get(tag)!;
      series.at.push(place);
      series.mean.push(Number(mean.toPrecision(10)));
      series.min.push(min);
      series.max.push(max);
      this.#points++;
    }
    if (this.#points > MAX_POINTS) {
      throw new InputError(`The page of --html would have over ${MAX_POINTS} points. ${this.#howToShrink}`);
    }
  }

  *html({ title, zone = 'UTC', units }: Labels): Generator<string> {
    const scripts = [`/*\n${chartFile('LICENSE')}*/\n${chartFile('dist/uPlot.iife.min.js')}`, SCRIPT];
    // A browser turns each line end into LF before it hashes a script.
    const sources = scripts.map((script) => script.replaceAll('\r\n', '\n'));
    const hashes = sources.map((source) => `'sha256-${createHash('sha256').update(source).digest('base64')}'`);
    const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src ${hashes.join(' ')}`;
    const { compare } = new Intl.Collator('en', { numeric: true });

    yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Windows</title>
<style>${chartFile('dist/uPlot.min.css')}${STYLE}</style>
<header><h1></h1><p></p><input type="search" placeholder="Filter tags" aria-label="Filter tags"></header>
<main><noscript>The charts need JavaScript.</noscript></main>
<script type="application/json" id="windows">`;
    yield embedded({ title: printable(title), zone, starts: this.#starts, ends: this.#ends });
    yield '</script>\n';
    for (const [tag, series] of [...this.#series].sort(([a], [b]) => compare(a, b))) {
      const data = { tag: printable(tag), unit: printable(units?.get(tag) ?? ''), ...series };
      yield `<script type="application/json" class="tag">${embedded(data)}</script>\n`;
    }
    for (const source of sources) yield `<script>${source}</script>\n`;
  }
}
