import { createWarner } from '../../errors/warner.js';
import type { Api } from '../../jetstream/inner.js';
import { runsPlan } from '../../operators/ordered/aggregate-runs.js';
import type { RunsState } from '../../operators/ordered/run-cutter.js';
import type { OrderState } from '../../operators/ordered/time-order.js';
import { parseOrderLine, printOrderLine } from '../format/order-text.js';
import type { RecordRunsOptions, StoredWindow } from '../historian-types.js';
import { windowOutput } from '../output/window-output.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Job } from '../runner/job.js';
import type { MessageReader } from './message-reader.js';
import { readingJob } from './reading-job.js';
import type { ReadingStage } from './reading-machine.js';
import { adaptTrack } from './rescale-track.js';
import { shapeOfFigures, shapeOfOrder } from './shapes.js';
import { adaptHeld, type TagChanges } from './tag-changes.js';
import { planTags } from './tag-plan.js';

/** The job of `recordWindows` with `by`. Throws for bad options. */
export function runsJob(api: Api, options: RecordRunsOptions): Job<CutWindow, StoredWindow> {
  const { windows } = options;
  const { by, figures, maxHold = Infinity, staleAfter = Infinity, dropRepeats = false } = windows;
  const tags = planTags(options, windows);
  const plan = runsPlan({ ...windows, figures: tags.withKinds(figures) }, tags.maxHoldOf);
  tags.checkHeard('windows.by', by);

  return readingJob(api, options, tags, {
    kind: 'runs',
    shape: { by, ...shapeOfOrder(plan.settings), maxHold, staleAfter, dropRepeats, figures: shapeOfFigures(figures) },
    fixed: ['by'],
    output: windowOutput,
    createStage: (reader) => runsStage(plan, reader),
  });
}

/** What `aggregateRuns` does, without a timer, and with a state that can be saved. */
function runsStage(plan: ReturnType<typeof runsPlan>, reader: MessageReader): ReadingStage<CutWindow> {
  const ended: CutWindow[] = [];
  // Runs take no corrections, so each is settled when it ends.
  const order = plan.start(
    (run) => ended.push({ window: run, settled: run.start }),
    createWarner(() => Date.now()),
  );

  return {
    get deadline() {
      return order.deadline;
    },
    step(readings, silentUntil) {
      for (const reading of readings) order.step(reading);
      if (silentUntil !== undefined) order.advance(silentUntil);
      return ended.length ? ended.splice(0) : undefined;
    },
    save: () => [reader.print((formatState) => printOrderLine({ formatState, order: order.save() }))],
    restore(line, _index, changes) {
      const saved = parseOrderLine<RunsState>(line);
      order.restore(changes ? adaptRuns(saved.order, changes) : saved.order);
      if (changes) order.clock.keepWatermark();
      reader.restore(saved.formatState);
    },
  };
}

function adaptRuns(state: OrderState<RunsState>, changes: TagChanges): OrderState<RunsState> {
  const { held, processor } = state;
  const tracks = processor.tracks.filter((track) =>
    adaptTrack(track, track, [...track.figures.values()], changes, processor.tally),
  );
  return { ...state, held: adaptHeld(held, changes), processor: { ...processor, tracks } };
}
