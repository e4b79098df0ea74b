import type { Api } from '../../jetstream/inner.js';
import type { RecordOptions, StoredWindow } from '../historian-types.js';
import { windowOutput } from '../output/window-output.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Job } from '../runner/job.js';
import { readingJob } from './reading-job.js';
import { planTags } from './tag-plan.js';
import { WindowMachine } from './window-machine.js';
import { planWindows, shapeOfWindows } from './window-plan.js';

/** The job of `recordWindows`. Throws for bad options. */
export function windowJob(api: Api, name: string, options: RecordOptions): Job<CutWindow, StoredWindow> {
  const { windows } = options;
  const tags = planTags(options, windows);
  const plan = planWindows({ ...windows, figures: tags.withKinds(windows.figures) }, tags.maxHoldOf);

  return readingJob(api, options, tags, {
    kind: 'windows',
    shape: shapeOfWindows(windows, plan.cutting),
    fixed: ['size', 'hop', 'offset'],
    output: windowOutput,
    createStage: (reader, { change }) => new WindowMachine(name, plan, reader, change),
  });
}
