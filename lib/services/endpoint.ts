import type { Observable } from 'rxjs';
import { serve, type RequestHandler } from '../client/serve.js';
import type { Connection } from '../engine/connection.js';
import { checkCallback, checkFunction } from '../errors/checks.js';
import { messageOf } from '../errors/nats-error.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { checkName, fixedMetadata } from './names.js';
import type { EndpointInfo, EndpointStats } from './replies.js';
import type { EndpointOptions } from './service-api.js';

/** Keeps the answer to STATS under `max_payload`, whatever a handler throws. */
const LONGEST_ERROR = 1000;

/** A responder that counts. */
export interface Endpoint {
  readonly run$: Observable<never>;
  info(): EndpointInfo;
  stats(): EndpointStats;
  reset(): void;
}

/** The options of an endpoint, once its group and its service have added theirs. */
export type EndpointSettings<T, R> = EndpointOptions<T, R> & {
  name: string;
  subject: string;
  drainOn: Observable<unknown>;
};

export function createEndpoint<T, R>(
  connection: Connection,
  handler: RequestHandler<T, R>,
  settings: EndpointSettings<T, R>,
): Endpoint {
  const { name, subject, statsData } = settings;
  checkName('endpoint name', name);
  checkFunction('handler', handler);
  checkCallback('statsData', statsData);
  const metadata = fixedMetadata(settings.metadata);
  const queue = settings.queue === false ? undefined : settings.queue;
  const place = { name, subject, queue_group: queue ?? '' };

  const { clock } = connection;
  const began = new WeakMap<object, number>();
  const zero = () => ({ num_requests: 0, num_errors: 0, last_error: '', processing_time: 0 });
  let counts = zero();

  const timed: typeof handler = (request) => {
    began.set(request, clock.now());
    return handler(request);
  };

  function count(request: object, failure?: { error: unknown }): void {
    // A request that was undecodable or turned away never reached the handler.
    const start = began.get(request);
    if (start !== undefined) counts.processing_time += Math.round((clock.now() - start) * NANOS_PER_MS);
    counts.num_requests++;
    if (!failure) return;
    counts.num_errors++;
    counts.last_error = messageOf(failure.error).slice(0, LONGEST_ERROR);
  }

  return {
    run$: serve(connection, subject, timed, { ...settings, queue }, count),
    info: () => ({ ...place, metadata }),
    stats: () => ({
      ...place,
      ...counts,
      average_processing_time: Math.round(counts.processing_time / (counts.num_requests || 1)),
      ...(statsData && { data: statsData() }),
    }),
    reset() {
      counts = zero();
    },
  };
}
