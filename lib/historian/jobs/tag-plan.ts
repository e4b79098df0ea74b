import { checkCallback, checkOption } from '../../errors/checks.js';
import { derivePlan, type DeriveOptions } from '../../operators/ordered/derive-tags.js';
import { listRules, type NamedRule } from '../../operators/ordered/deriver.js';
import { checkTags } from '../../operators/tags/tag-list.js';
import { tagList } from '../../operators/tags/tag-rules.js';
import type { MaxHoldOf } from '../../operators/windows/figures-kind.js';
import { figuresByTag, type FiguresOption } from '../../operators/windows/figures/figure.js';
import type { TagUnit } from '../format/tag-units.js';
import type { ReadingJobOptions } from '../historian-types.js';
import { shapeOfList } from './shapes.js';
import type { TagNaming } from './tag-changes.js';

/**
 * The options `tags`, `others` and `derive`, checked. `timing` has the options of the stage that follows. That stage
 * reports the rejected readings of the tags that it uses, and `onReject` is for the others. Throws `BAD_OPTION`.
 */
export function planTags(
  options: ReadingJobOptions,
  timing: DeriveOptions,
  onReject: DeriveOptions['onReject'] = () => {},
) {
  const { tags, others = tags ? 'drop' : 'keep', derive, onReset } = options;
  checkCallback('onReset', onReset);
  const listed = checkTags(tags === undefined ? [] : tags);
  const list = tagList(listed, { others, onReset });
  const { lateness, idleTimeout, maxSkew, maxHold, maxSamples } = timing;
  const order = { lateness, idleTimeout, maxSkew, maxHold, maxSamples, onReject };
  const rules = derive === undefined ? [] : listRules(derive);
  const maxHoldOf = withDerivedHolds(list.maxHoldOf, rules, maxHold);
  const deriving = derive === undefined ? undefined : derivePlan(derive, order, maxHoldOf);
  const naming: TagNaming = {
    listed: listed.map(({ source, name, scale, offset }) => [source, name, scale, offset]),
    keepsOthers: !tags || others === 'keep',
    derived: rules.map(([name]) => name),
  };
  const names = new Set([...listed.map(({ name }) => name), ...naming.derived]);

  /** A tag that the list drops would never have a reading. */
  function checkHeard(option: string, tag: string): void {
    checkOption(naming.keepsOthers || names.has(tag), option, 'a name in tags or in derive', tag);
  }
  for (const [name, { from }] of rules) for (const tag of from) checkHeard(`derive.${name}.from`, tag);

  /** Adds the figures of each tag's `kind`. One of the user's with the same name wins. */
  function withKinds(figures: FiguresOption | undefined): FiguresOption | undefined {
    if (listed.every(({ kind }) => kind === 'analog')) return figures;
    const ownOf = figuresByTag(figures);
    return (tag) => ({ ...list.figuresOf(tag), ...Object.fromEntries(ownOf(tag)) });
  }

  const rows = listed.map((tag) => [
    tag.source,
    tag.name,
    tag.scale,
    tag.offset,
    tag.kind,
    tag.rollover,
    tag.maxRate,
    tag.maxHold,
  ]);
  return {
    isUsed: !!(tags || derive),
    map: tags && list.map,
    deriving,
    rules,
    naming,
    maxHoldOf,
    units: Array.from(names, (name): TagUnit => ({ name, unit: list.units.get(name) })),
    shape: {
      ...(tags && { tags: shapeOfList(rows), others }),
      ...(rules.length && { derive: shapeOfList(rules.map(([name, { from }]) => [name, from])) }),
    },
    checkHeard,
    withKinds,
  };
}

/** A derived tag without a `maxHold` of its own is known for as long as the shortest of its inputs. */
function withDerivedHolds(listed: MaxHoldOf, rules: readonly NamedRule[], common = Infinity): MaxHoldOf {
  const derived = new Map<string, number>();
  const maxHoldOf: MaxHoldOf = (tag) => listed(tag) ?? derived.get(tag);
  for (const [name, { from }] of rules) {
    const shortest = Math.min(...from.map((tag) => maxHoldOf(tag) ?? common));
    if (shortest !== common) derived.set(name, shortest);
  }
  return maxHoldOf;
}

export type TagPlan = ReturnType<typeof planTags>;
