import { FiguresTrack } from './figures-track.js';
import { figuresByTag, isRunning, takesText, type FiguresOption } from './figures/figure.js';
import type { WindowKind } from './sample-intake.js';
import { NO_NUMBER, parseValue } from './sample-value.js';
import { trackRules } from './track.js';
import type { WindowSettings } from './window-settings.js';
import type { TagFigures } from './window-types.js';

/** A tag's own `maxHold`, or `undefined` if the common one holds for it. */
export type MaxHoldOf = (tag: string) => number | undefined;

/** What makes windows those of `aggregateWindows`. Throws `BAD_OPTION` for a bad record of figures. */
export function figuresKind(
  settings: WindowSettings,
  figures: FiguresOption | undefined,
  maxHoldOf?: MaxHoldOf,
): WindowKind<TagFigures> {
  const figuresOf = figuresByTag(figures);

  function hasStates(tag: string, tracks: ReadonlyMap<string, unknown>): boolean {
    return (tracks.get(tag) as FiguresTrack | undefined)?.takesText ?? takesText(figuresOf(tag));
  }

  return {
    createTrack(common, tag) {
      const maxHold = maxHoldOf?.(tag);
      const rules = maxHold === undefined ? common : trackRules(common, common.tally, maxHold);
      const named = figuresOf(tag);
      const running = named.map(([, figure]) => figure).find(isRunning);
      return running ? running.createTrack(rules, named) : new FiguresTrack(rules, named);
    },
    needsSent: settings.table.dropRepeats || !!figures,
    numberOf(value, tag, tracks) {
      const number = parseValue(value);
      if (!Number.isNaN(number) || typeof value !== 'string') return number;
      return settings.input.ofReadings || hasStates(tag, tracks) ? NO_NUMBER : NaN;
    },
    hasStates,
  };
}
