// A file without the key `alarms` runs no job for them, so nothing would clear an alarm that an earlier file raised.
// The command only says so: a job of that name may belong to another program, and must not be taken over unasked.
import { Subscription } from 'rxjs';
import { alarmsPrefix, alarmsStream } from '../../historian/format/alarm-message.js';
import { AlarmLog } from '../../historian/output/alarm-log.js';
import type { JetStream } from '../../jetstream/index.js';
import { apiOf, isUnavailable, nullOn, streamInfo, type Api } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import type { Plant } from './plant.js';

/** The rules of the job `name` whose last stored event is a raise. */
async function raisedRules(api: Api, name: string): Promise<string[]> {
  const stream = alarmsStream(name);
  const info = await streamInfo(api, stream).catch(nullOn('STREAM_NOT_FOUND'));
  if (!info) return [];
  const context = { api, name, life: new Subscription() };
  const log = new AlarmLog(context, { name: stream, prefix: alarmsPrefix(name), info }, info.state.last_seq);
  await log.load().finally(() => context.life.unsubscribe());
  return [...log.last].filter(([, { event }]) => event.type === 'raised').map(([rule]) => rule);
}

/** Names the alarms that are raised, although the plant no longer has a job that could clear them. */
export async function noteStrandedAlarms(js: JetStream, plant: Plant, notes: Notes): Promise<void> {
  if (plant.alarms) return;
  const name = `${plant.name}-alarms`;
  const raised = await raisedRules(apiOf(js), name).catch((error: unknown) => {
    // The login of a plant that never had alarms need not reach their stream.
    if (isUnavailable(error)) return [];
    throw error;
  });
  if (!raised.length) return;
  const fault = `The file has no alarms, but these are still raised in the job ${name}: ${raised.join(', ')}`;
  notes.say(`${fault}. To clear them, run it once with alarms: [].`);
}
