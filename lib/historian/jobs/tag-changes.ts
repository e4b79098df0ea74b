// What a new tag list means for a state that was saved under an older one. The state has the old names and units, and
// the readings to come have the new ones. Left as it is, a counter would seem to jump with its scale, and a renamed tag
// would live on under both names.
import { push, type Held } from '../../operators/ordered/reading-heap.js';
import type { Rebase } from '../../operators/windows/figures/step-sum.js';

/** What decides the name and the unit of each tag. Checkpoints store it. */
export interface TagNaming {
  readonly listed: readonly Listed[];
  readonly keepsOthers: boolean;
  readonly derived: readonly string[];
}

type Listed = readonly [source: string, name: string, scale: number, offset: number];

export interface TagChange {
  readonly name: string;
  /** What a difference between two values is multiplied by. */
  readonly factor: number;
  /** Gives a value in the new unit. What is no finite number stays as it is. */
  convert<T>(value: T): T;
  /** For a derived tag, whose values cannot be converted: what its last one would have been under the new options. */
  readonly rebase?: Rebase;
}

/** From a tag's old name to what becomes of it, or to undefined if it is dropped. No two get the same name. */
export type TagChanges = (tag: string) => TagChange | undefined;

export const NO_LIST: TagNaming = { listed: [], keepsOthers: true, derived: [] };

/** A tag is known by its source. If that has left the list while its name has gone to a new source, by its name. */
export function tagChanges(was: TagNaming, is: TagNaming): TagChanges {
  const before = indexOf(was);
  const after = indexOf(is);
  const isRewired = (name: string) => {
    const [old, now] = [before.byName.get(name), after.byName.get(name)];
    return !!old && !!now && !after.bySource.has(old[0]) && !before.bySource.has(now[0]);
  };

  return (tag) => {
    if (before.derived.has(tag)) return after.derived.has(tag) ? unchanged(tag) : undefined;
    if (isRewired(tag)) return unchanged(tag);
    const old = before.byName.get(tag) ?? unlisted(tag);
    const [source] = old;
    const now = after.bySource.get(source) ?? (is.keepsOthers && !after.byName.has(source) && unlisted(source));
    return now && !isRewired(now[1]) && !after.derived.has(now[1]) ? changeBetween(old, now) : undefined;
  };
}

/** The readings that wait to be put in order, as a heap again. */
export function adaptHeld(held: readonly Held[], changes: TagChanges): Held[] {
  const heap: Held[] = [];
  for (const reading of held) {
    const change = changes(reading.tag);
    if (change) push(heap, { ...reading, tag: change.name, value: change.convert(reading.value) });
  }
  return heap;
}

function indexOf({ listed, derived }: TagNaming) {
  const by = (field: 0 | 1) => new Map(listed.map((entry) => [entry[field], entry]));
  return { bySource: by(0), byName: by(1), derived: new Set(derived) };
}

function unlisted(tag: string): Listed {
  return [tag, tag, 1, 0];
}

function unchanged(name: string): TagChange {
  return { name, factor: 1, convert: (value) => value };
}

function changeBetween([, , oldScale, oldOffset]: Listed, [, name, scale, offset]: Listed): TagChange {
  if (scale === oldScale && offset === oldOffset) return unchanged(name);
  const convert = <T>(value: T) =>
    (Number.isFinite(value) ? (((value as number) - oldOffset) / oldScale) * scale + offset : value) as T;
  return { name, factor: scale / oldScale, convert };
}
