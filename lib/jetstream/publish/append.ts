// The conditional write on which the store, the jobs and objects rest. Its expectation is what makes it safe to send
// again after any outcome: the server refuses a copy of a write that it has stored.
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { encodeHeaders } from '../../protocol/headers.js';
import type { Api } from '../api.js';
import { hasErrCode, isTransient, JetStreamError, WRONG_STREAM } from '../errors.js';
import { EXPECTED_SEQUENCE, EXPECTED_STREAM, EXPECTED_SUBJECT_SEQUENCE, MESSAGE_ID } from './prepare.js';
import { ackIn, tryPublish } from './publish.js';

/** A message that is stored only if all that it expects holds. A sequence of 0 means "nothing yet". */
export interface Append {
  readonly subject: string;
  /** It must not change until the append has settled. */
  readonly payload: Uint8Array | string;
  readonly expect: { stream?: string; lastSeq?: number; lastSubjectSeq?: number; lastId?: string };
  readonly id?: string;
  readonly headers?: Record<string, string | undefined>;
  /** Default: that of the API. */
  readonly timeout?: number;
}

export type Appended =
  | { readonly outcome: 'stored'; readonly seq: number }
  /** Another write came first, which may be an earlier try of this one. The error may have its `lastSequence`. */
  | { readonly outcome: 'conflict'; readonly error: JetStreamError }
  /** No answer has settled it. The message may be stored, now or later. */
  | { readonly outcome: 'unknown'; readonly error: unknown };

/**
 * One try. It rejects only if the message is certainly not stored, for another reason than a conflict. It never settles
 * once `scope` has closed, and the outcome is then unknown.
 */
export function append(api: Api, message: Append, scope?: Subscription): Promise<Appended> {
  const { subject, payload, expect, id, timeout = api.timeout } = message;
  return new Promise((resolve, reject) => {
    if (scope?.closed) return;
    const headers = encodeHeaders({
      [MESSAGE_ID]: id,
      [EXPECTED_STREAM]: expect.stream,
      [EXPECTED_SEQUENCE]: expect.lastSeq?.toString(),
      [EXPECTED_SUBJECT_SEQUENCE]: expect.lastSubjectSeq?.toString(),
      'Nats-Expected-Last-Msg-Id': expect.lastId,
      ...message.headers,
    });
    const stop = () => cancel?.();
    const cancel = tryPublish(
      api,
      { subject, rule: 'literal', payload, headers, timeout },
      (frame) => {
        resolve({ outcome: 'stored', seq: ackIn(frame, subject).seq });
        scope?.remove(stop);
      },
      (error) => {
        if (isConflict(error)) resolve({ outcome: 'conflict', error });
        else if (wasRefused(error)) reject(error);
        else resolve({ outcome: 'unknown', error });
        scope?.remove(stop);
      },
    );
    if (cancel) scope?.add(stop);
  });
}

function isConflict(error: unknown): error is JetStreamError {
  return hasCode(error, 'WRONG_SEQUENCE') && !hasErrCode(error, WRONG_STREAM);
}

function wasRefused(error: unknown): boolean {
  if (error instanceof JetStreamError) return !isTransient(error);
  return hasCode(error, 'NO_RESPONDERS', 'PERMISSION_DENIED', 'MAX_PAYLOAD', 'OUTBOX_FULL', 'BAD_SUBJECT');
}
