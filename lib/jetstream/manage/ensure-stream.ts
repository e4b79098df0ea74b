// Finds or creates a stream that other programs may be creating at the same moment, as copies of a service do.
//
// A cluster takes a stream's name as soon as it is asked for, but has the stream only when its members have made it.
// In between, the name is "in use" to `STREAM.CREATE`, while `STREAM.INFO` says "not found" or is dropped unanswered.
// Then it has no leader for a moment, and reads of it are dropped.
import { Subscription } from 'rxjs';
import type { Api } from '../api.js';
import { hasErrCode, NAME_IN_USE, nullOn } from '../errors.js';
import { lacksLeader } from '../read/leader-view.js';
import { lookUp, type KnownStream } from './known-stream.js';
import type { StreamConfig } from './stream-types.js';
import { addStream, pauseBetweenTries } from './streams.js';

const FIRST_SILENCE = 1000;

/**
 * Repeats `look` after a second of silence, and then after twice as long each time. The first to end decides, so a
 * slow link still has the whole timeout. Never settles if `life` closes first.
 */
export function lookAgainIfSilent<T>(
  { connection }: Api,
  look: (scope: Subscription) => Promise<T>,
  life?: Subscription,
): Promise<T> {
  const scope = new Subscription();
  life?.add(scope);
  return new Promise<T>((resolve, reject) => {
    function repeatAfter(silence: number): void {
      const repeat = () => {
        // Without a link, the first question is still waiting to be sent.
        if (connection.online && connection.accepting) look(scope).then(resolve, reject);
        repeatAfter(2 * silence);
      };
      scope.add(connection.clock.after(silence, repeat));
    }

    look(scope).then(resolve, reject);
    repeatAfter(FIRST_SILENCE);
  }).finally(() => scope.unsubscribe());
}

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
    const found = await lookAgainIfSilent(api, look).catch(nullOn('STREAM_NOT_FOUND'));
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
