import type { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { notJetStream, type Api } from '../api.js';
import { apiError } from '../errors.js';
import type { DirectQuery } from './direct-query.js';
import { added } from './get-message.js';

/** How one request ended. `lastSeq` is that of its last message, or 0. */
interface Page {
  lastSeq: number;
  /** How many more messages match the query. */
  pending: number;
  upToSeq?: number;
}

const END_OF_BATCH = 204;
const NOT_FOUND = 404;
const TOO_MANY_RESULTS = 413;

/** One request of a direct get. If `scope` closes first, it is cancelled and never settles. */
export function getPage(
  { connection, prefix, timeout }: Api,
  stream: string,
  query: DirectQuery,
  scope: Subscription,
  emit: (frame: MessageFrame) => void,
): Promise<Page> {
  const { last_by_subj: last } = query;
  // With the subject in the request's own, permissions can limit what a user may read.
  const subject = `${prefix}.DIRECT.GET.${stream}${last ? `.${last}` : ''}`;
  const payload = last ? '' : JSON.stringify(query);
  return new Promise((resolve, reject) => {
    if (scope.closed) return;
    let lastSeq = 0;
    let cancelTimer = () => {};

    function stop(): void {
      cancelTimer();
      cancelRequest();
      scope.remove(stop);
    }

    function finish(page: Page): void {
      stop();
      resolve(page);
    }

    function fail(error: unknown): void {
      stop();
      reject(error);
    }

    function awaitNext(): void {
      cancelTimer();
      cancelTimer = connection.clock.after(timeout, () => {
        fail(new NatsError('TIMEOUT', `The direct get of ${stream} got nothing for ${timeout} ms.`));
      });
    }

    function reply(frame: MessageFrame): void {
      const { headers } = frame;
      if (!headers) throw notJetStream(subject);
      const { status, description } = headers;
      const isMessage = headers.has('Nats-Sequence');
      if (!isMessage && status === NOT_FOUND && !lastSeq) return finish({ lastSeq, pending: 0 });
      if (!isMessage && status === TOO_MANY_RESULTS) {
        throw new NatsError('LIMIT', `multi_last matches over 1,024 subjects of ${stream}. Use js.replay.`);
      }
      if (!isMessage && status !== END_OF_BATCH) throw apiError({ code: status, description }, subject);
      // Each reply of a batch names the message before it.
      if (query.batch && Number(added(headers, 'Nats-Last-Sequence')) !== lastSeq) {
        throw new NatsError('CONNECTION', `A message of the direct get of ${stream} was lost on its way. Read again.`);
      }
      if (!isMessage) {
        const upToSeq = Number(headers.get('Nats-UpTo-Sequence')) || undefined;
        return finish({ lastSeq, pending: Number(headers.get('Nats-Num-Pending')), upToSeq });
      }
      lastSeq = Number(added(headers, 'Nats-Sequence'));
      awaitNext();
      emit(frame);
      if (!query.batch) finish({ lastSeq, pending: 0 });
    }

    const request = { subject, rule: 'pattern', payload, headers: '', timeout: Infinity, many: true } as const;
    const cancelRequest = connection.request(request, { reply, fail });
    awaitNext();
    scope.add(stop);
  });
}
