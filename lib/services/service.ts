import { nuid } from 'nuid';
import { defer, filter, finalize, merge, mergeMap, share, startWith, Subject, takeUntil, tap } from 'rxjs';
import type { NatsClient } from '../client/client-api.js';
import { connectionOf } from '../client/connection-of.js';
import { serve } from '../client/serve.js';
import { checkOption, timeoutIn } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import { checkSubject, checkSubscription } from '../protocol/subjects.js';
import { createEndpoint, type Endpoint } from './endpoint.js';
import { checkName, checkVersion, controlSubject, fixedMetadata } from './names.js';
import { replyType, VERBS, type Verb } from './replies.js';
import type { Service, ServiceGroup, ServiceOptions } from './service-api.js';

/**
 * One instance of a service that NATS tools and clients can discover. It sends nothing until `run$` is subscribed,
 * and runs until `stop()`, or until the client drains or closes. Throws `BAD_NAME`, `BAD_SUBJECT` or `BAD_OPTION`.
 *
 * @example
 * const clock = service(nats, { name: 'clock', version: '1.0.0' });
 * clock.addGroup('time').addEndpoint('now', () => Date.now());
 * clock.run$.subscribe();
 *
 * @see discover
 */
export function service(client: NatsClient, options: ServiceOptions): Service {
  const connection = connectionOf(client);
  checkOption(Object(options) === options, 'options', 'an object such as { name, version }', options);
  refuseOfficialOptions(options, { statsHandler: 'statsData of addEndpoint' });
  const { name, version, description = '', prefix, queue = 'q' } = options;
  checkName('service name', name);
  checkVersion(version);
  checkOption(typeof description === 'string', 'description', 'a string', description);
  const metadata = fixedMetadata(options.metadata);
  const id = nuid.next();

  const endpoints: Endpoint[] = [];
  const added = new Subject<Endpoint>();
  const drainOn = new Subject<void>();
  const abandon = new Subject<void>();
  let started = connection.clock.wall();
  let stopped = Promise.resolve();

  const identity = (verb: Verb) => ({ type: replyType(verb), name, id, version, metadata });
  const answers = {
    ping: () => identity('ping'),
    info: () => ({ ...identity('info'), description, endpoints: endpoints.map((each) => each.info()) }),
    stats: () => ({
      ...identity('stats'),
      started: new Date(started).toISOString(),
      endpoints: endpoints.map((each) => each.stats()),
    }),
  };
  const control$ = merge(
    ...VERBS.flatMap((verb) =>
      [[], [name], [name, id]].map((scope) =>
        serve(connection, controlSubject(prefix, verb, ...scope), answers[verb], { drainOn }),
      ),
    ),
  );

  function reset(): void {
    started = connection.clock.wall();
    for (const endpoint of endpoints) endpoint.reset();
  }

  const run$ = defer(() => {
    let onStopped!: () => void;
    stopped = new Promise((resolve) => (onStopped = resolve));
    reset();
    const endpoints$ = added.pipe(
      // A draining client would refuse the newcomer, and that error would abandon what the others have accepted.
      filter(() => connection.accepting),
      takeUntil(drainOn),
      startWith(...endpoints),
      mergeMap((endpoint) => endpoint.run$),
    );
    return merge(endpoints$, control$.pipe(tap({ complete: () => drainOn.next() }))).pipe(
      takeUntil(abandon),
      finalize(onStopped),
    );
  }).pipe(share());

  function group(path: string[], groupQueue: string | false): ServiceGroup {
    // The stand-in for an endpoint shows whether one can follow this prefix.
    checkSubscription([...path, '*'].join('.'), groupQueue === false ? undefined : groupQueue);
    return {
      addEndpoint(name, handler, own = {}) {
        refuseOfficialOptions(own, { handler: 'the second argument' });
        if (own.subject !== undefined) checkSubject(own.subject, 'pattern');
        const subject = [...path, own.subject ?? name].join('.');
        const settings = { ...own, name, subject, queue: own.queue ?? groupQueue, drainOn };
        const endpoint = createEndpoint(connection, handler, settings);
        endpoints.push(endpoint);
        added.next(endpoint);
        return this;
      },
      addGroup(prefix, own) {
        // The official client takes the queue name here.
        checkOption(own === undefined || typeof own === 'object', 'options', 'an object such as { queue }', own);
        if (prefix !== '') checkSubject(prefix, 'pattern', 'group prefix');
        return group(prefix ? [...path, prefix] : path, own?.queue ?? groupQueue);
      },
    };
  }

  function stop(options?: { timeout?: number }): Promise<void> {
    return new Promise((resolve, reject) => {
      const timeout = timeoutIn(options);
      const cancel = connection.clock.after(timeout, () => {
        reject(new NatsError('TIMEOUT', `The service ${name} did not stop in ${timeout} ms. Requests were abandoned.`));
        abandon.next();
      });
      void stopped.then(resolve).then(cancel);
      drainOn.next();
    });
  }

  return Object.assign(group([], queue), {
    id,
    run$,
    stop,
    reset,
    info: answers.info,
    stats: answers.stats,
  }) as Service;
}
