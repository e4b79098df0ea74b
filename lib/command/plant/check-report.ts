import { Deriver, listRules } from '../../operators/ordered/deriver.js';
import { checkTags, tagMapper, type ListedTag } from '../../operators/tags/tag-list.js';
import type { Reading } from '../../readings/index.js';
import { alignColumns } from '../columns.js';
import { quote } from '../input-error.js';
import { printable } from '../printable.js';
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

/** Tries each rule on the last readings, as if they were of one moment, so that a mistake in its function shows. */
function derivedSection({ tagging }: Plant, listed: readonly ListedTag[], inputs: readonly Reading[]): string[] {
  const rules = listRules(tagging.derive ?? {});
  if (!rules.length) return [];
  const results = new Map<string, Reading>();
  const faults: string[] = [];
  const deriver = new Deriver(
    rules,
    () => Infinity,
    (reading) => results.set(reading.tag, reading),
    (_, describe) => faults.push(describe()),
  );
  for (const reading of inputs) deriver.take({ ...reading, time: 0 });
  deriver.finish();

  const known = new Set([...inputs, ...results.values()].flatMap(({ tag, good }) => (good ? tag : [])));
  const rows = rules.map(([name, { from }]) => {
    const lacking = from.filter((tag) => !known.has(tag));
    const unit = listed.find(({ source }) => source === name)?.unit;
    return [name, lacking.length ? `unknown without ${lacking.join(', ')}` : valueOf(results.get(name)!, unit)];
  });
  return section('Derived', rows, printable(faults.join(' ')));
}

/** What `--check` prints. `heard` has the last reading of each tag, as its format gave it. */
export function checkReport(plant: Plant, heard: ReadonlyMap<string, Reading>): string {
  const { tagging } = plant;
  const { compare } = new Intl.Collator('en', { numeric: true });
  const entries = checkTags(tagging.tags ?? []);
  const listed = entries.filter(({ source }) => !Object.hasOwn(tagging.derive ?? {}, source));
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

  const keepsOthers = !tagging.tags || tagging.others === 'keep';
  const inputs = [...heard.values()].flatMap((reading) => map(reading) ?? (keepsOthers ? reading : []));
  const derived = derivedSection(plant, entries, inputs);

  if (!tagging.tags) return [...section('Seen', others), ...derived].join('\n');
  return [
    ...section('Listed and seen', found),
    ...section('Listed, but not seen', missing, missing.length ? QUIET_HINT : undefined),
    ...section('Seen, but not listed', others),
    ...derived,
  ].join('\n');
}
