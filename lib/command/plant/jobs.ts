// A plant as jobs of the historian.
import type { Observable } from 'rxjs';
import type { JobShape } from '../../historian/format/job-record.js';
import { recordAlarms, recordRollup, recordWindows } from '../../historian/index.js';
import { shapeOfSize } from '../../historian/jobs/shapes.js';
import type { JetStream } from '../../jetstream/index.js';
import { increase, timeInState } from '../../operators/index.js';
import type { JobMonitor } from './job-monitor.js';
import type { Plant } from './plant.js';

export interface PlantJob {
  readonly name: string;
  readonly kind: 'windows' | 'rollup' | 'runs' | 'alarms';
  /** What it cannot change once it exists, as its record spells that. */
  readonly fixed: JobShape;
  /** Its retention, if that has a limit. */
  readonly keep?: number;
  /** A worker. It emits what it stores. */
  work(js: JetStream, monitor: JobMonitor): Observable<object>;
}

/**
 * Roll-ups depend on nothing that a plant file can change. They merge these figures for every tag that has them, since
 * stored windows also have tags that are no longer listed. And they keep one version: a new one makes what is stored
 * final, and a roll-up would then miss the corrections that it had yet to read.
 */
const MERGING = { figures: { increase: increase(), timeInState: timeInState() }, version: 1 };

/** The job of the windows comes first. */
export function jobsOf(plant: Plant, acceptTrimmed?: boolean): PlantJob[] {
  const { name, version, tagging, windows, alarms } = plant;
  const { timing, holding } = windows;
  const stream = plant.stream.name;

  function jobOptions({ onProgress, onWarning }: JobMonitor, maxAge: number | undefined) {
    // Without an age, the job would keep the one that an earlier file gave it.
    return { version, evolve: true, maxAge: maxAge ?? Infinity, acceptTrimmed, onProgress, onWarning };
  }

  function readingOptions({ onMessage, onError, onReset }: JobMonitor) {
    const source = { stream, filter: plant.subjects };
    return { ...source, ...tagging, format: plant.format, onMessage, onError, onReset };
  }

  const windowJob: PlantJob = {
    name,
    kind: 'windows',
    fixed: { stream, size: shapeOfSize(windows.size) },
    keep: windows.keep,
    work: (js, monitor) =>
      recordWindows(js, name, {
        ...jobOptions(monitor, windows.keep),
        ...readingOptions(monitor),
        // One job asks for all: the births that come are in the stream that the others read.
        rebirth: plant.rebirth,
        windows: {
          ...timing,
          ...holding,
          size: windows.size,
          reviseFor: windows.reviseFor,
          // Roll-ups take a missing window for unknown, although a quiet tag holds its value.
          emitEmpty: true,
          onReject: monitor.onReject,
        },
      }),
  };

  const rollupJobs = plant.rollups.map(({ name, size, keep }): PlantJob => ({
    name,
    kind: 'rollup',
    fixed: { of: plant.name, size: shapeOfSize(size) },
    keep,
    work: (js, monitor) => recordRollup(js, name, { ...jobOptions(monitor, keep), ...MERGING, of: plant.name, size }),
  }));

  const runJobs = plant.runs.map(({ name, by, keep }): PlantJob => ({
    name,
    kind: 'runs',
    fixed: { stream, by },
    keep,
    work: (js, monitor) =>
      recordWindows(js, name, {
        ...jobOptions(monitor, keep),
        ...readingOptions(monitor),
        windows: { ...timing, ...holding, by, onReject: monitor.onReject },
      }),
  }));

  const alarmJob: PlantJob | undefined = alarms && {
    name: alarms.name,
    kind: 'alarms',
    fixed: { stream },
    work: (js, monitor) =>
      recordAlarms(js, alarms.name, {
        ...jobOptions(monitor, undefined),
        ...readingOptions(monitor),
        ...timing,
        maxHold: holding.maxHold,
        maxSamples: holding.maxSamples,
        rules: alarms.rules,
        onReject: monitor.onReject,
      }),
  };

  return [windowJob, ...rollupJobs, ...runJobs, ...(alarmJob ? [alarmJob] : [])];
}
