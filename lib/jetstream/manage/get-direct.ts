// A direct get is answered by any replica, with the message itself and its place in the stream in headers. A miss is
// status 404, and a batch ends with status 204. The server would send up to 64 MiB at once, which a thin link does not
// survive, so a batch is asked for in pages.
import { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { frameReader, type Decoder } from '../../client/codecs.js';
import { decodeError } from '../../client/decode-errors.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { apiOf, type Api } from '../api.js';
import type { JetStream } from '../jetstream.js';
import { checkName } from '../names.js';
import { getPage } from './direct-page.js';
import { checkQuery, type DirectQuery } from './direct-query.js';
import { added, PLACE_HEADERS, placeOf } from './get-message.js';
import type { StoredMessage, StreamInfo } from './stream-types.js';

const PAGE_MESSAGES = 1024;
const PAGE_BYTES = 256 * 1024;
/** Larger, since the last messages of many subjects may be replaced between two pages. */
const MULTI_PAGE_BYTES = 1024 * 1024;
const BATCH_HEADERS = [...PLACE_HEADERS, 'Nats-Num-Pending', 'Nats-Last-Sequence'];

/**
 * Reads one message, a batch, or the last message of many subjects, in the order of the stream and without a consumer.
 * Cold. It completes without a value if nothing matches. The stream needs `allow_direct`. Any replica or mirror may
 * answer, so the newest writes may be missing. It errors rather than complete with a message left out.
 */
export function getDirect<T = Uint8Array>(
  js: JetStream | NatsClient,
  stream: string,
  query: number | DirectQuery,
  options: { codec?: Decoder<T> } = {},
): Observable<StoredMessage<T>> {
  const api = apiOf(js);
  checkName('stream', stream);
  const read = frameReader(options.codec);
  const checked = checkQuery(query);
  const isBatch = !!(checked.batch || checked.multi_last);

  return new Observable((subscriber) => {
    let { batch: messagesLeft = Infinity, max_bytes: bytesLeft = Infinity } = checked;
    let received = 0;

    function emit(frame: MessageFrame): void {
      let data: T;
      try {
        data = read(frame);
      } catch (cause) {
        throw decodeError({ ...frame, subject: added(frame.headers!, 'Nats-Subject') }, cause);
      }
      received++;
      messagesLeft--;
      bytesLeft -= frame.end - frame.start;
      subscriber.next({ ...placeOf(frame.headers!, isBatch ? BATCH_HEADERS : PLACE_HEADERS), data });
    }

    async function run(): Promise<void> {
      await api.checkFields(checked, { batch: 11, multi_last: 11, start_time: 11 });
      if (!isBatch) {
        await getPage(api, stream, checked, subscriber, emit);
        return;
      }
      const isMulti = !!checked.multi_last;
      let from: DirectQuery = checked;
      let total: number | undefined;
      for (;;) {
        const max_bytes = Math.min(bytesLeft, isMulti ? MULTI_PAGE_BYTES : PAGE_BYTES);
        const batch = Math.min(messagesLeft, PAGE_MESSAGES);
        const page = await getPage(api, stream, { ...from, batch, max_bytes }, subscriber, emit);
        total ??= received + page.pending;
        if (isMulti && received + page.pending < total) {
          throw new NatsError('EVENTS_MISSED', `${stream} replaced messages while they were read. Read again.`);
        }
        if (!page.pending || !page.lastSeq || messagesLeft <= 0 || bytesLeft <= 0) return;
        from = {
          ...checked,
          seq: page.lastSeq + 1,
          start_time: undefined,
          up_to_time: undefined,
          up_to_seq: page.upToSeq,
        };
      }
    }

    subscriber.add(api.connection.hold());
    run().then(
      () => subscriber.complete(),
      async (error: unknown) =>
        subscriber.error(
          !received && hasCode(error, 'NO_RESPONDERS', 'TIMEOUT') ? await whyNoAnswer(api, stream, error) : error,
        ),
    );
  });
}

/**
 * A stream without `allow_direct` has no responders, as has one that is missing, and on 2.9 the request times out.
 * Asking which it is, is optional.
 */
async function whyNoAnswer(api: Api, stream: string, error: NatsError): Promise<unknown> {
  try {
    if ((await api.call<StreamInfo>(`STREAM.INFO.${stream}`)).config.allow_direct) return error;
  } catch (cause) {
    if (hasCode(cause, 'STREAM_NOT_FOUND', 'JETSTREAM_DISABLED')) return cause;
    if (error.code === 'TIMEOUT' || !hasCode(cause, 'PERMISSION_DENIED')) return error;
  }
  return new NatsError('UNSUPPORTED', `The stream ${stream} answers no direct gets. Set allow_direct on it.`);
}
