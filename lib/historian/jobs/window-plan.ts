import { checkOption } from '../../errors/checks.js';
import type { Reading } from '../../operators/reading.js';
import { figuresKind, type MaxHoldOf } from '../../operators/windows/figures-kind.js';
import { windowSettings } from '../../operators/windows/window-settings.js';
import type { JobShape } from '../format/job-record.js';
import type { WindowRules } from '../historian-types.js';
import { shapeOfFigures, shapeOfSize } from './shapes.js';

const SELECTORS = ['tag', 'value', 'time', 'good', 'received', 'text'];

export function planWindows(windows: WindowRules, maxHoldOf: MaxHoldOf) {
  for (const [name, value] of Object.entries(windows)) {
    checkOption(value === undefined || !SELECTORS.includes(name), `windows.${name}`, 'left to the format', value);
  }
  const cutting = windowSettings<Reading>(windows);
  const { figures } = windows;
  return { cutting, figures, kind: figuresKind(cutting, figures, maxHoldOf) };
}

/** The option `windows`, checked and with its defaults. */
export type WindowPlan = ReturnType<typeof planWindows>;

/** With the defaults filled in, so that spelling one out is no change. In JSON, a limit that is off becomes null. */
export function shapeOfWindows(
  { size, hop, offset = 0, reviseFor, figures }: WindowRules,
  { clock, table, emitEmpty }: WindowPlan['cutting'],
): JobShape {
  return {
    size: shapeOfSize(size),
    hop: typeof size === 'number' && hop !== size ? (hop ?? null) : null,
    offset,
    lateness: clock.lateness,
    reviseFor: reviseFor ?? null,
    idleTimeout: clock.idleTimeout,
    maxSkew: clock.maxSkew,
    maxHold: table.maxHold,
    staleAfter: table.staleAfter,
    dropRepeats: table.dropRepeats,
    emitEmpty: !!emitEmpty,
    figures: shapeOfFigures(figures),
  };
}
