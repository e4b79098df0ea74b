import { checkCallback, checkOption } from '../../errors/checks.js';
import { planOf } from '../../jetstream/inner.js';
import type { Reading } from '../../operators/reading.js';
import { figuresKind } from '../../operators/windows/figures-kind.js';
import { listFigures, type FiguresOption } from '../../operators/windows/figures/figure.js';
import { windowSettings } from '../../operators/windows/window-settings.js';
import type { JobShape } from '../format/job-record.js';
import type { RecordOptions } from '../historian-types.js';

const SELECTORS = ['tag', 'value', 'time', 'good', 'received'];
/** A heartbeat is how a job with a filter learns that the rest of the stream is not for it. */
const HEARTBEAT = 1000;
/** The server's least `max_age`, and about the most that its nanoseconds hold. */
const LEAST_AGE = 100;
const MOST_AGE = 9e12;

/** The options of a job, checked and with their defaults. */
export function jobSettings(options: RecordOptions) {
  checkOption(Object(options) === options, 'options', 'an object with stream, format and windows', options);
  const { stream, filter, format, windows, version = 1, replicas, maxAge, acceptTrimmed = false } = options;
  const { onError, onProgress } = options;
  const plan = planOf(stream, 'first', { filter, heartbeat: HEARTBEAT });
  const isFormat = typeof format?.read === 'function' && typeof format.name === 'string';
  checkOption(isFormat, 'format', 'a format, such as litmus() or fields()', format);
  checkOption(Object(windows) === windows, 'windows', 'an object with size', windows);
  for (const [name, value] of Object.entries(windows)) {
    checkOption(value === undefined || !SELECTORS.includes(name), `windows.${name}`, 'left to the format', value);
  }
  checkOption(typeof version === 'string' || Number.isFinite(version), 'version', 'a number or a string', version);
  checkOption([undefined, 1, 2, 3, 4, 5].includes(replicas), 'replicas', 'a whole number from 1 to 5', replicas);
  const isAge = typeof maxAge === 'number' && maxAge >= LEAST_AGE && (maxAge <= MOST_AGE || maxAge === Infinity);
  checkOption(maxAge === undefined || isAge, 'maxAge', `milliseconds, from ${LEAST_AGE} up`, maxAge);
  checkCallback('onError', onError);
  checkCallback('onProgress', onProgress);

  const cutting = windowSettings<Reading>(windows);
  const { figures } = windows;
  const kind = figuresKind(cutting, figures);
  const source = { stream, filter: plan.filters, version, format: format.name };
  const shape: JobShape = { ...source, ...shapeOfWindows(windows, cutting) };
  return { plan, format, cutting, kind, figures, shape, replicas, maxAge, acceptTrimmed, onError, onProgress };
}

export type JobSettings = ReturnType<typeof jobSettings>;

/** With the defaults filled in, so that spelling one out is no change. In JSON, a limit that is off becomes null. */
function shapeOfWindows(
  { size, hop, offset = 0, reviseFor, figures }: RecordOptions['windows'],
  { clock, table, emitEmpty }: ReturnType<typeof windowSettings<Reading>>,
): JobShape {
  const isRegular = typeof size === 'number';
  return {
    size: isRegular ? size : { every: size.every, timeZone: size.timeZone, at: size.at },
    hop: isRegular && hop !== size ? (hop ?? null) : null,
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

function shapeOfFigures(figures: FiguresOption | undefined): unknown {
  if (typeof figures === 'function') return 'function';
  const named = listFigures(figures).sort(([a], [b]) => (a < b ? -1 : 1));
  if (!named.length) return null;
  return Object.fromEntries(named.map(([name, figure]) => [name, 'options' in figure ? figure.options : 'function']));
}
