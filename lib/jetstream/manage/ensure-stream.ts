// Finds or creates a stream that other programs may be creating at the same moment, as copies of a service do.
//
// A cluster takes a stream's name as soon as it is asked for, but has the stream only when its members have made it.
// In between, the name is "in use" to `STREAM.CREATE`, while `STREAM.INFO` says "not found" or is dropped unanswered.
// Then it has no leader for a moment, and reads of it are dropped.
import type { Subscription } from 'rxjs';
import { askAgainIfSilent } from '../ask-again.js';
import { hasErrCode, NAME_IN_USE, nullOn } from '../errors.js';
import { lacksLeader } from '../read/leader-view.js';
import { lookUp, type KnownStream } from './known-stream.js';
import type { StreamConfig } from './stream-types.js';
import { addStream, pauseBetweenTries } from './streams.js';

/** Keeps the stream if it exists and `fits`, and otherwise adds it. One that does not fit gives the server's error. */
export async function ensureStream(
  stream: KnownStream,
  fits: (config: StreamConfig) => boolean,
  newConfig: () => Promise<StreamConfig>,
): Promise<void> {
  const { api } = stream;
  const { clock } = api.connection;
  const deadline = clock.now() + api.timeout;
  const look = (scope: Subscription) => lookUp(stream, true, scope);
  for (let tries = 1; ; tries++) {
    // Looking first serves a user who may use the stream, but may not create one.
    const found = await askAgainIfSilent(api, look).catch(nullOn('STREAM_NOT_FOUND'));
    const isLastTry = tries > 1 && clock.now() > deadline;
    if (found?.info && fits(found.info.config)) {
      if (!lacksLeader(found.info) || isLastTry) return;
    } else {
      try {
        await addStream(api, await newConfig());
        return;
      } catch (error) {
        const isBeingMade = !found && hasErrCode(error, NAME_IN_USE);
        if (!isBeingMade || isLastTry) throw error;
      }
    }
    await pauseBetweenTries(api);
  }
}
