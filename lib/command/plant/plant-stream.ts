// The stream of a plant. A file that sets `stream.keep` describes the stream, which is then extended to fit it: by a new
// source, or a longer retention. It is never reduced, since that would delete messages, perhaps another plant's.
import type { JetStream } from '../../jetstream/index.js';
import { hasErrCode, type StreamConfig } from '../../jetstream/inner.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { DAY } from '../flag-values.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import { ensureSource, SUBJECTS_OVERLAP } from '../stored/add-source.js';
import { untakenSubjects } from '../stored/untaken-subjects.js';
import type { Plant } from './plant.js';
import { covers } from './subjects.js';

const USUAL_KEEP = 7 * DAY;

async function addSubjects(js: JetStream, config: StreamConfig, plant: Plant, notes: Notes): Promise<void> {
  const { name, subjects: taken = [] } = config;
  const untaken = untakenSubjects(config, plant.subjects);
  if (plant.stream.keep === undefined && untaken.length) {
    const fault = `The stream ${name} does not keep what is published on ${untaken.join(', ')}`;
    notes.say(`${fault}. Add that to its subjects, or set stream.keep to have it added.`);
  }
  if (plant.stream.keep === undefined || config.mirror || config.sources?.length || config.subject_transform) return;

  const added = plant.subjects.filter((wanted) => !taken.some((subject) => covers(subject, wanted)));
  if (!added.length) return;
  const kept = taken.filter((subject) => !added.some((wanted) => covers(wanted, subject)));
  await js.streams.update(name, { subjects: [...kept, ...added] });
  notes.say(`The stream ${name} now keeps ${added.join(', ')} too.`);
}

async function keepLonger(js: JetStream, { name, max_age }: StreamConfig, keep: number, notes: Notes): Promise<void> {
  const kept = max_age ? Math.round(max_age / NANOS_PER_MS) : Infinity;
  if (kept > keep) notes.say(`The stream ${name} keeps messages longer than stream.keep, and is not shortened.`);
  if (kept >= keep) return;
  await js.streams.update(name, { max_age: keep * NANOS_PER_MS });
  notes.say(`The stream ${name} now keeps messages for as long as stream.keep says.`);
}

/** Finds, creates or extends the stream. */
export async function preparePlantStream(js: JetStream, plant: Plant, notes: Notes): Promise<void> {
  const { subjects } = plant;
  const { name, keep, replicas } = plant.stream;
  try {
    const { info, isNew } = await ensureSource(js, name, { createStream: keep ?? USUAL_KEEP, subjects, replicas });
    if (isNew) return notes.say(`Created the stream ${name} on ${subjects.join(', ')}.`);
    await addSubjects(js, info.config, plant, notes);
    if (keep) await keepLonger(js, info.config, keep, notes);
  } catch (error) {
    if (!hasErrCode(error instanceof InputError ? error.cause : error, SUBJECTS_OVERLAP)) throw error;
    const fault = `The stream ${name} cannot keep ${subjects.join(', ')}, since another stream keeps some of that`;
    throw new InputError(`${fault}. Give that one's name as stream.name, or change sources.`);
  }
}
