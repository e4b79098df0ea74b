import type { Figures } from '../windows/figures/figure.js';
import { meterIncrease, type MeterOptions } from '../windows/figures/increase.js';
import { timeInState } from '../windows/figures/time-in-state.js';
import { checkTags, tagMapper, type MapTagsOptions, type TagEntry } from './tag-list.js';

interface TagListOptions extends MapTagsOptions {
  /** Called once for each reset of a counter. */
  onReset?: (tag: string, reset: Parameters<NonNullable<MeterOptions['onReset']>>[0]) => void;
}

/** All that a tag list means for a job. Apart from `map`, it goes by the tags' new names. Throws `BAD_OPTION`. */
export function tagList(list: readonly TagEntry[], options: TagListOptions = {}) {
  const tags = checkTags(list);
  const map = tagMapper(tags, options);
  const byName = new Map(tags.map((tag) => [tag.name, tag]));
  const { onReset } = options;

  /** A counter's limits are in the units of its source, and the figure sees scaled values. */
  function figuresOf(name: string): Figures | undefined {
    const tag = byName.get(name);
    if (tag?.kind === 'state') return { timeInState: timeInState() };
    if (tag?.kind !== 'counter') return undefined;
    const { rollover, maxRate, scale, offset } = tag;
    const limits = { rollover: rollover && rollover * scale, maxRate: maxRate && maxRate * scale, zero: offset };
    return { increase: meterIncrease({ ...limits, onReset: onReset && ((reset) => onReset(name, reset)) }) };
  }

  return {
    map,
    figuresOf,
    maxHoldOf: (name: string) => byName.get(name)?.maxHold,
    units: new Map(tags.flatMap(({ name, unit }) => (unit ? [[name, unit] as const] : []))),
  };
}
