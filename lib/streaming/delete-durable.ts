import { firstValueFrom, ignoreElements, map, merge, Subject, switchMap, throwIfEmpty } from 'rxjs';
import { NatsError, show } from '../errors/nats-error.js';
import { Refusal } from './errors.js';
import { NEW } from './positions.js';
import type { Subscriptions } from './subscriptions.js';

const TIMEOUT = 30_000;

/** The protocol deletes only a durable that is open, so it is resumed first. Its messages are not acked. */
export async function deleteDurable(
  subscriptions: Subscriptions,
  channel: string,
  durable: string,
  queue?: string,
): Promise<void> {
  const { session } = subscriptions;
  const deleted$ = session.keep(channel, (registration) => {
    const ackInbox$ = new Subject<string>();
    const opened = (ackInbox: string) => ackInbox$.next(ackInbox);
    const terms = { channel, durable, queue, maxInFlight: 1, ackWait: TIMEOUT, start: () => NEW, opened };
    return merge(ackInbox$, subscriptions.open(registration, terms).pipe(ignoreElements())).pipe(
      switchMap(async (ackInbox) => {
        const { error } = await subscriptions.end(registration.subjects.unsubRequests, terms, ackInbox);
        if (!error) return;
        await registration.confirm();
        throw new Refusal(`to delete the durable ${show(durable)}`, error);
      }),
    );
  });
  const expired$ = session.requests.after(TIMEOUT).pipe(
    map(() => {
      throw new NatsError('TIMEOUT', `NATS Streaming did not confirm that the durable ${show(durable)} is deleted.`);
    }),
  );
  await firstValueFrom(merge(expired$, deleted$.pipe(throwIfEmpty(() => session.requests.closedError()))));
}
