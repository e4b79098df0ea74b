import { catchError, EMPTY, map, throwError, type Observable } from 'rxjs';
import type { NatsClient } from '../client/client-api.js';
import { json, type Decoder } from '../client/codecs.js';
import { connectionOf } from '../client/connection-of.js';
import { requestMany } from '../client/request.js';
import { checkOption } from '../errors/checks.js';
import { hasCode } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { checkName, controlSubject } from './names.js';
import { VERBS, type ServiceReplies, type Verb } from './replies.js';

/** Options of {@link discover}. */
export interface DiscoverOptions {
  /** Asks only the services of this name. Default: all. */
  name?: string;
  /** Asks only this instance, and completes at its answer. Needs `name`. */
  id?: string;
  /** Milliseconds to collect answers for. Default 1,000. */
  timeout?: number;
  /** Completes when this many milliseconds pass after an answer without another. Default: off. */
  stall?: number;
  /** Completes after this many answers. Default: no limit. */
  max?: number;
  /** The `prefix` that the services listen under. Default `$SRV`. */
  prefix?: string;
}

/**
 * Asks the running services, of any NATS client, for their `'ping'`, `'info'` or `'stats'` on each subscribe, and
 * emits one answer per instance. Completes at `timeout`, or at once if there is no service. A malformed answer goes
 * to `events$`. Errors as `requestMany` does when the client is offline, closed or denied.
 *
 * @example
 * discover(nats, 'info', { name: 'clock' }).subscribe(({ id, endpoints }) => console.log(id, endpoints));
 */
export function discover<V extends keyof ServiceReplies>(
  client: NatsClient,
  verb: V,
  options: DiscoverOptions = {},
): Observable<ServiceReplies[V]> {
  refuseOfficialOptions(options, { maxWait: 'timeout', maxMessages: 'max', strategy: 'stall or max' });
  const { name, id, prefix, stall, timeout = 1000, max = id ? 1 : undefined } = options;
  checkOption(VERBS.includes(verb), 'The question', '"ping", "info" or "stats"', verb);
  if (name !== undefined || id !== undefined) checkName('service name', name as string);
  if (id !== undefined) checkName('service id', id);
  const subject = controlSubject(prefix, verb, name, id);
  return requestMany(connectionOf(client), subject, undefined, { codec: answerTo(verb), timeout, stall, max }).pipe(
    map((message) => message.data),
    catchError((error) => (hasCode(error, 'NO_RESPONDERS') ? EMPTY : throwError(() => error))),
  );
}

/** Clients differ in whether they leave out what is empty, or write null for it. */
function answerTo<V extends Verb>(verb: V): Decoder<ServiceReplies[V]> {
  const codec = json<Record<string, unknown> | null>();
  return {
    decode(bytes) {
      const answer = codec.decode(bytes);
      if (!answer || ['name', 'id', 'version'].some((field) => typeof answer[field] !== 'string')) {
        throw new Error("a service's answer must have a name, an id and a version");
      }
      answer['metadata'] ??= {};
      if (verb === 'info') answer['description'] ??= '';
      if (verb !== 'ping' && !Array.isArray((answer['endpoints'] ??= []))) throw new Error('endpoints must be a list');
      return answer as unknown as ServiceReplies[V];
    },
  };
}
