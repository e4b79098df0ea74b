// Compiled by types.spec.ts, and never run.
import { map, type Observable, type ObservedValueOf } from 'rxjs';
import {
  aggregateRuns,
  aggregateWindows,
  calendar,
  collectWindows,
  increase,
  mergeWindows,
  percentile,
  resample,
  rollUp,
  timeInState,
  type AggregatedWindow,
  type Reading,
  type Sample,
  type WindowOptions,
} from '../../../lib/operators/index.js';
import { deriveTags, mapTags } from '../../../lib/readings/index.js';

type Row = { name: string; at: Date; level: number; ok: boolean };
type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;
declare function is<Expected>(): <Actual>(
  actual: Actual,
  ...same: Same<Actual, Expected> extends true ? [] : [never]
) => void;
declare function one<O extends Observable<unknown>>(source: O): ObservedValueOf<O>;
declare const readings$: Observable<Reading>;
declare const rows$: Observable<Row>;
declare const released: WindowOptions<Row>;

is<AggregatedWindow>()(one(rows$.pipe(aggregateWindows(released))));
is<AggregatedWindow>()(one(rows$.pipe(aggregateWindows({ size: 1, tag: (r) => r.name, value: (r) => r.level }))));
is<AggregatedWindow>()(one(rows$.pipe(aggregateWindows<Row>({ size: 1, tag: (r) => r.name, value: (r) => r.level }))));
is<Parameters<typeof aggregateWindows<Row>>[0]>()(released);
rows$.pipe(aggregateWindows({ size: 1, tag: (r) => r.name, value: (r) => r.level, text: (r) => r.name }));
// @ts-expect-error Rows are no readings.
rows$.pipe(aggregateWindows({ size: 1 }));

const all = one(
  readings$.pipe(
    aggregateWindows({
      size: calendar({ every: 'day', timeZone: 'UTC' }),
      reviseFor: 1,
      good: (reading) => reading.value !== -9999,
      figures: { made: increase(), states: timeInState(), p95: percentile(95), text: ({ values }) => values.join() },
    }),
  ),
);
is<number>()(all.revision);
is<number>()(all.tags.a.coverage);
is<Sample<number> | undefined>()(all.tags.a.latest);
is<number>()(all.tags.a.made);
is<number>()(all.tags.a.p95);
is<Record<string, number>>()(all.tags.a.states);
is<string>()(all.tags.a.text);
// @ts-expect-error There is no such figure.
is<number>()(all.tags.a.other);

const merged = mergeWindows([all], { figures: { made: increase(), p95: percentile(95) } });
is<number>()(merged.tags.a.coverage);
is<number>()(merged.tags.a.made);
// @ts-expect-error A percentile cannot be merged.
is<number>()(merged.tags.a.p95);
const minutes$ = readings$.pipe(aggregateWindows({ size: 1, reviseFor: 1 }));
const hour = one(minutes$.pipe(rollUp({ size: 60, figures: (tag) => (tag ? { states: timeInState() } : {}) })));
is<number>()(hour.revision);
is<number>()(hour.tags.a.coverage);
is<Record<string, number> | undefined>()(hour.tags.a.states);

const derived$ = readings$.pipe(
  mapTags([{ source: 'AI1', name: 'volts' }]),
  deriveTags({
    power: { from: ['volts', 'amps'], value: (volts, amps) => volts * Math.abs(amps) },
    busy: { from: ['mode', 'on'], value: (mode: string, on: boolean) => on && mode === 'run' },
  }),
);
is<Reading>()(one(derived$));
const run = one(derived$.pipe(aggregateRuns({ by: 'batch', figures: { made: increase() } })));
is<string>()(run.label);
is<number>()(run.tags.a.made);

const some = one(readings$.pipe(aggregateWindows({ size: 1, figures: (tag) => (tag ? { made: increase() } : {}) })));
is<number | undefined>()(some.tags.a.made);
const each = one(readings$.pipe(aggregateWindows({ size: 1, figures: () => ({ n: ({ values }) => values.length }) })));
is<number>()(each.tags.a.n);

const good = one(
  rows$.pipe(aggregateWindows({ size: 1, tag: (r) => r.name, value: (r) => r.level, good: (r) => r.ok })),
);
is<number>()(good.tags.a.bad);
const plain = one(
  rows$.pipe(
    aggregateWindows({
      size: 1,
      tag: (r) => r.name,
      value: (r) => r.level,
      received: (r) => r.at,
      reviseFor: 1,
      figures: { made: increase(), n: ({ times }) => times.length },
    }),
  ),
);
is<number>()(plain.revision);
is<number>()(plain.tags.a.n);
is<Sample<number>>()(plain.tags.a.latest);
// @ts-expect-error Nothing asks for quality.
is<number>()(plain.tags.a.bad);

const collected = one(rows$.pipe(collectWindows({ size: 1, tag: (r) => r.name, value: (r) => r.level, maxHold: 1 })));
is<readonly number[]>()(collected.tags.a.values);
is<number>()(collected.tags.a.gaps[0][1]);
const aligned = readings$.pipe(
  collectWindows({ size: 1 }),
  map((window) => resample(window, { step: 1 })),
);
is<Reading['value']>()(one(aligned).tags.a[0]);
