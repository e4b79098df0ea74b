import { checkTags, tagMapper, type ListedTag } from '../../operators/tags/tag-list.js';
import type { Reading } from '../../readings/index.js';
import { alignColumns } from '../columns.js';
import { quote } from '../input-error.js';
import type { Plant } from './plant.js';

const QUIET_HINT =
  'A tag that is sent only when it changes may be quiet. fields() reads text only with { text: true }.';

function valueOf({ value, text, good }: Reading, unit = ''): string {
  if (!good) return 'bad';
  if (typeof value === 'number') return `${Number(value.toPrecision(12))} ${unit}`;
  return typeof value === 'boolean' ? String(value) : quote(text ?? String(value));
}

function section(title: string, rows: string[][], hint?: string): string[] {
  return [`${title}: ${rows.length}`, ...alignColumns(rows).map((line) => `  ${line}`), ...(hint ? [hint] : []), ''];
}

/** What `--check` prints. `heard` has the last reading of each tag, as its format gave it. */
export function checkReport({ tagging }: Plant, heard: ReadonlyMap<string, Reading>): string {
  const { compare } = new Intl.Collator('en', { numeric: true });
  const listed = checkTags(tagging.tags ?? []).filter(({ source }) => !Object.hasOwn(tagging.derive ?? {}, source));
  const map = tagMapper(listed);
  const namesOf = ({ name, source }: ListedTag) => [name, source === name ? '' : source];

  const found = listed
    .filter(({ source }) => heard.has(source))
    .map((tag) => [...namesOf(tag), valueOf(map(heard.get(tag.source)!)!, tag.unit)]);
  const missing = listed.filter(({ source }) => !heard.has(source)).map(namesOf);
  const others = [...heard.values()]
    .filter((reading) => !map(reading))
    .sort((a, b) => compare(a.tag, b.tag))
    .map((reading) => [reading.tag, valueOf(reading)]);

  if (!tagging.tags) return section('Heard', others).join('\n');
  return [
    ...section('Listed and heard', found),
    ...section('Listed, but not heard', missing, missing.length ? QUIET_HINT : undefined),
    ...section('Heard, but not listed', others),
  ].join('\n');
}
