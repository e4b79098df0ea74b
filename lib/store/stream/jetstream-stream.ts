import { catchError, Subscription, throwError } from 'rxjs';
import { hasCode, NatsError, show } from '../../errors/nats-error.js';
import {
  append,
  followStream,
  hasErrCode,
  isTransient,
  planOf,
  readStream,
  retry,
  streamInfo,
  WRONG_STREAM,
  type Api,
  type Following,
} from '../../jetstream/inner.js';
import { matchesSubject } from '../../protocol/subjects.js';
import type { StoreStream, StreamOptions } from './store-stream.js';

/** A stream that is being recreated is missing for a moment. It is looked for this often, this far apart. */
const MISSING_STREAM = { tries: 6, pause: 500 };
/** On a slow link a large event takes long, so each failure doubles the timeout, up to this factor. */
const MOST_PATIENCE = 32;
/** From this try on, if there are no responders, the stream is asked whether it takes the subject at all. */
const UNHEARD_TRIES = 2;

/** A store's stream on a server. */
export function jetStreamStream(api: Api, name: string, options: StreamOptions): StoreStream {
  const follow = followStream<Uint8Array>(api, name, options);
  const plan = planOf(name, 'first', options);

  function read(seq: number, filters: string[], headersOnly: boolean) {
    const view = { codec: undefined, follow: false, hasRun: true, undecodable() {} };
    return readStream<Uint8Array>(api, { ...plan, filters, from: { seq }, headersOnly }, view);
  }

  async function takes(subject: string): Promise<boolean> {
    // Without an answer the stream has no leader or no link, and the retries continue.
    const info = await streamInfo(api, name).catch(() => undefined);
    return !info || !!info.config.subjects?.some((pattern) => matchesSubject(pattern, subject));
  }

  return {
    follow(resume, life, listener) {
      let following: Following | undefined;
      let triesLeft = 0;
      const readUntilError = () =>
        new Promise<never>((_, reject) => {
          const reading = new Subscription();
          life.add(reading);
          following = follow(following?.position() ?? resume, reading, {
            ...listener,
            caughtUp({ state }) {
              triesLeft = MISSING_STREAM.tries;
              listener.caughtUp(state.last_seq);
            },
            error(error) {
              reading.unsubscribe();
              // Any other error must end the store at once, since the position may be past a message that it lacks.
              if (!hasCode(error, 'STREAM_NOT_FOUND') || triesLeft-- <= 0) return listener.error(error);
              listener.interrupted();
              reject(error);
            },
            // The store has its own listener for the client's end.
            closed: () => reading.unsubscribe(),
          });
        });
      const rule = (error: unknown) => hasCode(error, 'STREAM_NOT_FOUND') && MISSING_STREAM.pause;
      retry(api, readUntilError, rule, life).catch((error: unknown) => life.closed || listener.error(error));
      return {
        get next() {
          return following?.next ?? 0;
        },
        position: () => following!.position(),
      };
    },

    search(from, subject) {
      if (!subject) return read(from, plan.filters, true);
      // A user's permissions may allow no other filter than the store's own.
      const isDenied = (error: unknown) => hasCode(error, 'PERMISSION_DENIED');
      return read(from, [subject], false).pipe(
        catchError((error) => (isDenied(error) ? read(from, plan.filters, false) : throwError(() => error))),
      );
    },

    async append({ subject, payload, id, expected }, tries, scope) {
      const timeout = api.timeout * Math.min(2 ** (tries - 1), MOST_PATIENCE);
      const expect = { stream: name, lastSubjectSeq: expected };
      try {
        return await append(api, { subject, payload, id, expect, timeout }, scope);
      } catch (error) {
        const isUnheard = hasCode(error, 'NO_RESPONDERS') && tries >= UNHEARD_TRIES;
        if (hasErrCode(error, WRONG_STREAM) || (isUnheard && !(await takes(subject)))) {
          throw notTaken(name, subject);
        }
        if (isTransient(error) || hasCode(error, 'JETSTREAM_DISABLED')) return { outcome: 'unknown', error };
        throw error;
      }
    },
  };
}

function notTaken(stream: string, subject: string): NatsError {
  const message = `The stream ${stream} does not take ${show(subject)}. Add that to its subjects.`;
  return new NatsError('STREAM_NOT_FOUND', message);
}
