// Writes and reads checkpoints. One is text: a line for the runner's position, and then the lines of the machine's
// state.
//
// It may be larger than a message, so it is stored in parts, and is made atomic by double buffering. The parts go to
// the slot, `a` or `b`, that the record does not name. One write of the record then commits them, with their count and
// SHA-256. A worker that dies before that write leaves the previous checkpoint whole, and the next resumes from there.
//
// Writing and reading both go a part at a time, so that a large checkpoint never keeps the worker from renewing its
// lease. `checkpoint-pace.ts` decides when one is due.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { pause } from '../../jetstream/inner.js';
import { toUtf8 } from '../../protocol/utf8.js';
import { printRunnerState, type RunnerState } from '../format/checkpoint-text.js';
import type { CheckpointPlace, JobRecord } from '../format/job-record.js';
import { cannotResume, cutBytes, type JobStream } from '../format/layout.js';
import { AT_END, readStretch } from '../read/stored-messages.js';
import type { Context } from '../steps.js';
import type { Machine } from './job.js';
import type { Lease } from './lease.js';

/** How many parts are worked through before timers and sockets get a turn. */
const PARTS_PER_TURN = 8;

/** `stored` is the last sequence of the stream of results. `changes` go into the record that names the checkpoint. */
export async function writeCheckpoint(
  lease: Lease,
  state: RunnerState,
  machine: Machine<unknown>,
  stored: number,
  changes: Partial<JobRecord>,
): Promise<void> {
  const { appender } = lease;
  const slot = lease.record.checkpoint?.slot === 'a' ? 'b' : 'a';
  const hash = sha256.create();
  let first = 0;
  let parts = 0;
  let bytes = 0;
  for (const part of partsOf(printRunnerState(state), machine.save(), appender.partSize)) {
    const seq = await appender.append({ subject: `checkpoint.${slot}.${parts++}`, payload: part });
    first ||= seq;
    bytes += part.length;
    hash.update(part);
  }
  const checkpoint = { slot, first, parts, bytes, sha256: bytesToHex(hash.digest()), stored } as const;
  await lease.write({ ...changes, checkpoint });
}

function* partsOf(first: string, lines: Iterable<string>, size: number): Generator<Uint8Array> {
  let text = `${first}\n`;
  for (const line of lines) {
    if (text.length + line.length >= size) {
      yield* cutBytes(toUtf8(text), size);
      text = '';
    }
    text += `${line}\n`;
  }
  yield* cutBytes(toUtf8(text), size);
}

/** Hands each line of the checkpoint to `take`, once all are known to be whole. Throws `BAD_RESUME`. */
export async function readCheckpoint(
  context: Context,
  stream: JobStream,
  lease: Lease,
  place: CheckpointPlace,
  take: (line: string) => void,
): Promise<void> {
  const parts: Uint8Array[] = [];
  const hash = sha256.create();
  const filter = `${stream.prefix}.checkpoint.${place.slot}.*`;
  await readStretch(context, { stream: stream.name, filter, first: place.first, last: lease.appender.last }, (part) => {
    if (part === AT_END) return false;
    hash.update(part.data);
    return parts.push(part.data) < place.parts;
  });
  if (bytesToHex(hash.digest()) !== place.sha256) {
    // A successor may have written over it, which is no damage.
    await lease.write();
    throw cannotResume(context.name, `its checkpoint in ${stream.name} is damaged`);
  }

  const decoder = new TextDecoder();
  let rest = '';
  for (const [index, part] of parts.entries()) {
    const lines = (rest + decoder.decode(part, { stream: true })).split('\n');
    rest = lines.pop()!;
    for (const line of lines) take(line);
    if ((index + 1) % PARTS_PER_TURN === 0) await pause(context.api, 0, context.life);
  }
}
