// Adds a stream that other programs may be adding at the same moment, as copies of a service do.
//
// A cluster takes a stream's name as soon as it is asked for, but has the stream only when its members have made it.
// In between, the name is "in use" to `STREAM.CREATE`, while `STREAM.INFO` says "not found" or is dropped unanswered.
// Then the stream has no leader for a moment, and calls to it are dropped. So both functions here wait for a leader, for
// as long as the API's timeout.
import type { Subscription } from 'rxjs';
import type { Api } from '../api.js';
import { hasErrCode, NAME_IN_USE, nullOn, TryAgain } from '../errors.js';
import { checkName } from '../names.js';
import { lacksLeader } from '../read/leader-view.js';
import { retry } from '../retry/retry.js';
import { lookUp, type KnownStream } from './known-stream.js';
import type { StreamConfig, StreamInfo, StreamSource } from './stream-types.js';

/** The server removes a deleted stream's folders after it has answered, and can fail to make new ones meanwhile. */
const FOLDER_RACE = { errCode: 10049, description: 'error creating store', tries: 3 };
const BETWEEN_TRIES = 100;

/** The minor version of the server that brought each field. */
const SINCE = {
  compression: 10,
  consumer_limits: 10,
  first_seq: 10,
  metadata: 10,
  subject_transform: 10,
  subject_transforms: 10,
  allow_msg_ttl: 11,
  subject_delete_marker_ttl: 11,
  allow_atomic: 12,
  allow_msg_counter: 12,
  allow_msg_schedules: 12,
  persist_mode: 12,
  allow_batched: 14,
};

/** Its durations are nanoseconds. Adding it again changes nothing, and needs no other permission. */
export function addStream(api: Api, config: StreamConfig): Promise<StreamInfo> {
  return untilLed(api, () => create(api, config));
}

/**
 * Finds or creates a stream. One that exists and does not fit gives the server's error. `newConfig` is given the reason
 * if this user could not look for the stream.
 */
export function ensureStream(
  stream: KnownStream,
  fits: (config: StreamConfig) => boolean,
  newConfig: (whyUnseen: unknown) => StreamConfig | Promise<StreamConfig>,
  scope?: Subscription,
): Promise<StreamInfo> {
  async function findOrCreate(isLastTry: () => boolean): Promise<StreamInfo> {
    // Looking first serves a user who may use the stream, but may not create one.
    const found = await lookUp(stream, true, scope).catch(nullOn('STREAM_NOT_FOUND'));
    if (found?.info && fits(found.info.config)) return found.info;
    return create(stream.api, await newConfig(found?.fault), scope).catch((error: unknown) => {
      const isBeingMade = !found && hasErrCode(error, NAME_IN_USE) && !isLastTry();
      throw isBeingMade ? new TryAgain(`The stream ${stream.name} is still being made.`) : error;
    });
  }
  return untilLed(stream.api, findOrCreate, scope);
}

async function create(api: Api, config: StreamConfig, scope?: Subscription): Promise<StreamInfo> {
  return api.callRepeatedly(`STREAM.CREATE.${checkName('stream', config.name)}`, await forServer(api, config), scope);
}

function untilLed(
  api: Api,
  step: (isLastTry: () => boolean) => Promise<StreamInfo>,
  scope?: Subscription,
): Promise<StreamInfo> {
  const { clock } = api.connection;
  const deadline = clock.now() + api.timeout;

  async function look(tries: number): Promise<StreamInfo> {
    const isLastTry = () => tries > 1 && clock.now() > deadline;
    const info = await step(isLastTry);
    if (lacksLeader(info) && !isLastTry()) throw new TryAgain(`The stream ${info.config.name} has no leader yet.`);
    return info;
  }

  function mayPass(error: unknown, failures: number): boolean {
    if (!hasErrCode(error, FOLDER_RACE.errCode)) return error instanceof TryAgain;
    return failures < FOLDER_RACE.tries && !!error.description?.includes(FOLDER_RACE.description);
  }

  return retry(api, look, (error, failures) => mayPass(error, failures) && BETWEEN_TRIES, scope);
}

/** Refuses fields that the server is too old for, and spells out a source's `domain`, which no server knows. */
export async function forServer(api: Api, config: Partial<StreamConfig>): Promise<Partial<StreamConfig>> {
  const { mirror, sources } = config;
  await api.checkFields(Object.assign({}, mirror, ...(sources ?? []), config), SINCE);
  const reach = ({ domain, ...source }: StreamSource) =>
    domain ? { external: { api: `$JS.${domain}.API` }, ...source } : source;
  return { ...config, ...(mirror && { mirror: reach(mirror) }), ...(sources && { sources: sources.map(reach) }) };
}
