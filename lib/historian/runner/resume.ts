// Brings a machine to the state of the last checkpoint.
//
// If the worker brings new options, the machine adapts that state as it restores it, and it is saved again at once. One
// write of the record then names both the new checkpoint and the new options. So a change is stored before it acts, a
// checkpoint always fits its record, and a change that fails leaves the job as it was.
import { parseRunnerState, type RunnerState } from '../format/checkpoint-text.js';
import { changesBetween, describeChanges, type JobRecord, type Reach } from '../format/job-record.js';
import { readCheckpoint, writeCheckpoint } from './checkpoints.js';
import { Runner, type RunnerParts } from './runner.js';

/** Gives the runner for a term. Throws `BAD_RESUME`. */
export async function resume<Result>(parts: RunnerParts<Result>): Promise<Runner<Result>> {
  const { context, job, streams, lease, writer, audit } = parts;
  const { checkpoint, shape, evolvingTo, reached } = lease.record;
  let reaches = [...writer.reaches, ...(reached ? [reached] : [])];
  if (evolvingTo) writer.seal();
  const change = evolvingTo ? { from: shape, sealed: writer.sealed } : undefined;
  let runner: Runner<Result> | undefined = undefined;
  const machine = job.createMachine({ life: context.life, isLive: () => !!runner?.isLive, change });

  let state: RunnerState | undefined;
  let index = 0;
  if (checkpoint) {
    await readCheckpoint(context, streams.state, lease, checkpoint, (line) => {
      if (state) return machine.restore(line, index++);
      const first = parseRunnerState(line);
      state = first.state;
      if (first.isShared) machine.restore(line, index++);
    });
  }
  if (state) {
    writer.sealed = Math.max(writer.sealed, state.sealed);
    audit.messages = state.messages;
    audit.excusedBefore = state.excusedBefore;
  }

  if (evolvingTo) {
    const changed = changesBetween(shape, evolvingTo);
    // Counts of messages hold only under the filter with which they were made.
    if (changed.includes('filter')) reaches = [];
    const changes: Partial<JobRecord> = { shape: evolvingTo, evolvingTo: null, reached: furthest(reaches) };
    if (state) await writeCheckpoint(lease, { ...state, sealed: writer.sealed }, machine, writer.position, changes);
    else await lease.write(changes);
    const how = describeChanges(changed, shape, evolvingTo);
    job.settings.onWarning(
      `The job ${context.name} continues with other options: ${how}. What it has stored is final.`,
    );
  }
  audit.expect(reaches);
  runner = new Runner(parts, machine, state?.place);
  return runner;
}

function furthest(reaches: readonly Reach[]): Reach | null {
  return reaches.reduce<Reach | null>((best, each) => (best && best.source >= each.source ? best : each), null);
}
