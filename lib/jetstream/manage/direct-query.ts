import { checkCount, checkOption } from '../../errors/checks.js';
import { checkSubject } from '../../protocol/subjects.js';

/**
 * What `getDirect` reads, under the server's field names. Without `batch` or `multi_last` it is one message.
 * All but `seq`, `last_by_subj` and `next_by_subj` need nats-server 2.11.
 */
export interface DirectQuery {
  /** The message at this sequence. With `next_by_subj`, `batch` or `multi_last`, where to start. */
  seq?: number;
  /** Starts at this stored time, in place of `seq`. */
  start_time?: Date | string;
  /** The last message on this subject. It stands alone. */
  last_by_subj?: string;
  /** Only messages on this subject, which may have wildcards. */
  next_by_subj?: string;
  /** Up to so many messages. `Infinity` reads to the end. */
  batch?: number;
  /** Ends a batch with the message whose payload brings it to so many bytes. */
  max_bytes?: number;
  /** The last message of each subject that these match, at one moment. The server takes up to 1,024 subjects. */
  multi_last?: readonly string[];
  /** The moment of `multi_last`, as a sequence. Default: now. */
  up_to_seq?: number;
  /** The moment of `multi_last`, as a time. */
  up_to_time?: Date | string;
}

/** For each kind of query, the fields that it takes. The server ignores some of the others without a word. */
const FIELDS = {
  last_by_subj: ['last_by_subj'],
  multi_last: ['multi_last', 'seq', 'batch', 'max_bytes', 'up_to_seq', 'up_to_time'],
  batch: ['batch', 'seq', 'start_time', 'next_by_subj', 'max_bytes'],
  single: ['seq', 'start_time', 'next_by_subj'],
};

/** A copy of the query that is ready to send. Throws `BAD_OPTION` or `BAD_SUBJECT`. */
export function checkQuery(given: number | DirectQuery): DirectQuery {
  const query: DirectQuery = typeof given === 'number' ? { seq: given } : { ...given };
  const fields = Object.entries(query).filter(([, value]) => value !== undefined);
  checkOption(fields.length, 'query', 'a sequence, or an object that says what to read', given);
  const kind = (['last_by_subj', 'multi_last', 'batch'] as const).find((field) => query[field] !== undefined);
  const allowed = FIELDS[kind ?? 'single'];
  for (const [field] of fields) {
    checkOption(allowed.includes(field), 'A field of this query', `one of ${allowed.join(', ')}`, field);
  }
  for (const subject of [query.last_by_subj, query.next_by_subj]) {
    if (subject !== undefined) checkSubject(subject, 'pattern');
  }
  for (const field of ['seq', 'up_to_seq'] as const) {
    const seq = query[field];
    checkOption(seq === undefined || (Number.isSafeInteger(seq) && seq > 0), field, 'a sequence', seq);
  }
  for (const field of ['batch', 'max_bytes'] as const) checkCount(field, query[field] ?? 1);
  for (const field of ['start_time', 'up_to_time'] as const) {
    if (query[field] !== undefined) query[field] = timeOf(field, query[field]);
  }
  if (query.multi_last !== undefined) query.multi_last = subjectsOf(query.multi_last);
  checkOption(!(query.seq && query.start_time), 'seq', 'left out when start_time is given', query.seq);
  checkOption(
    !(query.up_to_seq && query.up_to_time),
    'up_to_seq',
    'left out when up_to_time is given',
    query.up_to_seq,
  );
  if (kind === 'batch' && !query.start_time) query.seq ??= 1;
  return query;
}

/** A string is sent as it is, since it may have nanoseconds. */
function timeOf(field: string, time: Date | string): string {
  const date = new Date(time);
  checkOption(!Number.isNaN(date.getTime()), field, 'a Date or an RFC 3339 time', time);
  return typeof time === 'string' ? time : date.toISOString();
}

function subjectsOf(subjects: readonly string[]): string[] {
  checkOption(Array.isArray(subjects) && subjects.length, 'multi_last', 'an array of at least one subject', subjects);
  for (const subject of subjects) checkSubject(subject, 'pattern');
  return [...subjects];
}
