import { checkCallback, checkOption } from '../../errors/checks.js';
import type { Api } from '../../jetstream/inner.js';
import { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';
import type { RecordOptions, StoredWindow } from '../historian-types.js';
import { windowOutput } from '../output/window-output.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Job, Term } from '../runner/job.js';
import { runSettings, sourcePlan } from '../runner/run-settings.js';
import { MessageReader } from './message-reader.js';
import { WindowMachine } from './window-machine.js';
import { planWindows, shapeOfWindows } from './window-plan.js';

/** The job of `recordWindows`. Throws for bad options. */
export function windowJob(api: Api, name: string, options: RecordOptions): Job<CutWindow, StoredWindow> {
  checkOption(Object(options) === options, 'options', 'an object with stream, format and windows', options);
  const { stream, filter, format, windows, onError, rebirth = false } = options;
  const plan = sourcePlan(stream, filter);
  const isFormat = typeof format?.read === 'function' && typeof format.name === 'string';
  checkOption(isFormat, 'format', 'a format, such as litmus() or fields()', format);
  checkCallback('onError', onError);
  checkOption(typeof rebirth === 'boolean', 'rebirth', 'true or false', rebirth);
  const settings = runSettings(options);
  const windowPlan = planWindows(windows);
  const source = { stream, filter: plan.filters, version: settings.version, format: format.name };

  return {
    kind: 'windows',
    shape: { ...source, ...shapeOfWindows(windows, windowPlan.cutting) },
    fixed: ['stream', 'size', 'hop', 'offset'],
    plan,
    settings,
    output: windowOutput,
    createMachine(term) {
      const { change } = term;
      const rebirths = rebirth ? rebirthRequests(api, term) : undefined;
      const reader = new MessageReader(format, {
        onError,
        rebirths,
        savedBy: change?.from.format as string | undefined,
      });
      return new WindowMachine(name, windowPlan, reader, change);
    },
  };
}

/** Requests wait until the job is live, since the birth that an old message lacks may be further on in the stream. */
function rebirthRequests({ connection }: Api, { life, isLive }: Term): RebirthRequests {
  const requests = new RebirthRequests(connection, { allowed: () => isLive() && connection.online });
  life.add(() => requests.close());
  return requests;
}
