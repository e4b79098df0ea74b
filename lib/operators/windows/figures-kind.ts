import { FiguresTrack } from './figures-track.js';
import { isRunning, listFigures, takesText, type FiguresOption, type NamedFigure } from './figures/figure.js';
import type { WindowKind } from './sample-intake.js';
import { NO_NUMBER, parseValue } from './sample-value.js';
import type { WindowSettings } from './window-settings.js';
import type { TagFigures } from './window-types.js';

/** What makes windows those of `aggregateWindows`. Throws `BAD_OPTION` for a bad record of figures. */
export function figuresKind(settings: WindowSettings, figures: FiguresOption | undefined): WindowKind<TagFigures> {
  const shared = typeof figures === 'function' ? undefined : listFigures(figures);
  const figuresOf = (tag: string): NamedFigure[] =>
    typeof figures === 'function' ? listFigures(figures(tag) ?? undefined) : shared!;

  return {
    createTrack(rules, tag) {
      const named = figuresOf(tag);
      const running = named.map(([, figure]) => figure).find(isRunning);
      return running ? running.createTrack(rules, named) : new FiguresTrack(rules, named);
    },
    needsSent: settings.table.dropRepeats || !!figures,
    numberOf(value, tag, tracks) {
      const number = parseValue(value);
      if (!Number.isNaN(number) || typeof value !== 'string') return number;
      if (settings.input.ofReadings) return NO_NUMBER;
      const track = tracks.get(tag) as FiguresTrack | undefined;
      return (track?.takesText ?? takesText(figuresOf(tag))) ? NO_NUMBER : NaN;
    },
  };
}
