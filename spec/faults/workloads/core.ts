import { catchError, distinctUntilKeyChanged, finalize, ignoreElements, map, merge, mergeMap, of, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { tally } from '../sequences.js';
import { checkCore } from './check-core.js';

const codec = json();

/** The writer asks. The reader answers, or at the edge a client of the hub. */
function request(stage, { writer, reader, cloud: responder = reader }) {
  let asked = 0;
  let open = 0;
  function answer({ data: id }) {
    stage.record({ type: 'served', id });
    return id;
  }
  const ask = () => {
    const id = ++asked;
    open++;
    stage.record({ type: 'asked', id });
    return writer.nats.request('echo', id, { codec, timeout: 1000 }).pipe(
      map(({ data }) => ({ type: 'settled', id, reply: data })),
      catchError((error) => of({ type: 'settled', id, failure: error.code })),
      finalize(() => open--),
    );
  };
  const settled$ = merge(responder.nats.serve('echo', answer, { codec }), stage.every(25).pipe(mergeMap(ask)));
  stage.run('requests', settled$, () => !open);
}

/**
 * The reader hears its own numbers through one server, so only its own link can lose one. Another client hears them over
 * routes or the uplink, which may lose or reorder them without a word to either client.
 */
function subscribe(stage, { writer, reader, cloud: listener = writer }) {
  let published = 0;
  let publishedBefore = 0;
  reader.nats.status$.pipe(distinctUntilKeyChanged('state')).subscribe(({ state }) => {
    if (state === 'reconnecting') publishedBefore = published;
  });
  reader.nats.events$.subscribe(({ type }) => {
    if (type === 'gap') stage.record({ type, publishedBefore });
  });
  const numbers = ({ nats }, type) =>
    nats.observe(['tick.*', '*.number'], { codec }).pipe(map(({ data }) => ({ type, number: data })));
  const publishing$ = stage.every(10).pipe(
    tap(() => reader.nats.publish('tick.number', ++published)),
    ignoreElements(),
  );
  stage.run('subscription', merge(numbers(reader, 'heard'), publishing$));
  stage.run('routed subscription', numbers(listener, 'overheard'));
}

export const coreWorkload = {
  start(stage, { clients }) {
    request(stage, clients);
    subscribe(stage, clients);
  },
  records: ['served', 'heard', 'overheard'],
  check: checkCore,
  figures: (all) => ({
    requests: tally(all('settled').map(({ failure }) => failure ?? 'answered')),
    subscription: `${all('heard').length} heard of ${all('heard').at(-1)?.number}`,
  }),
};
