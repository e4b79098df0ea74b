import { catchError, distinctUntilKeyChanged, finalize, ignoreElements, map, merge, mergeMap, of, tap } from 'rxjs';
import { json } from 'reactive-nats';

const codec = json();

function request(stage, { writer, reader }) {
  let asked = 0;
  let open = 0;
  const answer = ({ data: id }) => (stage.record({ type: 'served', id }), id);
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
  const settled$ = merge(reader.nats.serve('echo', answer, { codec }), stage.every(25).pipe(mergeMap(ask)));
  stage.run('requests', settled$, () => !open);
}

/**
 * The reader hears its own numbers through one server, so only its own link can lose one. The writer hears them over
 * routes too, which may lose or reorder them without a word to either client.
 */
function subscribe(stage, { writer, reader }) {
  let published = 0;
  let publishedBefore = 0;
  reader.nats.status$
    .pipe(distinctUntilKeyChanged('state'))
    .subscribe(({ state }) => state === 'reconnecting' && (publishedBefore = published));
  reader.nats.events$.subscribe(({ type }) => type === 'gap' && stage.record({ type, publishedBefore }));
  const numbers = ({ nats }, type) =>
    nats.observe(['tick.*', '*.number'], { codec }).pipe(map(({ data }) => ({ type, number: data })));
  const publishing$ = stage.every(10).pipe(
    tap(() => reader.nats.publish('tick.number', ++published)),
    ignoreElements(),
  );
  stage.run('subscription', merge(numbers(reader, 'heard'), publishing$));
  stage.run('routed subscription', numbers(writer, 'overheard'));
}

export function runCoreWorkloads(stage, clients) {
  for (const [by, { nats }] of Object.entries(clients)) {
    nats.events$.subscribe(({ type, reason, message }) =>
      stage.record({ type: 'event', by, event: type, reason, message }),
    );
  }
  request(stage, clients);
  subscribe(stage, clients);
}
