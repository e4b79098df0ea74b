import { expect } from 'chai';
import { isTransient } from '../../../lib/jetstream/errors.js';
import { sortStatus } from '../../../lib/jetstream/pull/pull-status.js';

describe('the statuses of a pull', () => {
  const STATUSES = {
    heartbeat: ['100 Idle Heartbeat'],
    ignore: ['409 Batch Completed'],
    over: ['404 No Messages', '408 Request Timeout', '408 Interest Expired', '408 Requests Pending'],
    'too-small': ['409 Message Size Exceeds MaxBytes'],
    recoverable: [
      '409 Leadership Change',
      '409 Server Shutdown',
      '409 Exceeded MaxWaiting',
      '409 Exceeded MaxRequestBatch of 5',
      '409 Exceeded MaxRequestExpires of 1s',
      '409 Exceeded MaxRequestMaxBytes of 10',
      '423 Nats-Wrong-Pin-Id',
      '499 Something new',
    ],
    fatal: ['400 Bad Request', '409 Consumer Deleted', '409 Consumer is push based', '412 Required Api Level'],
  };
  for (const [kind, lines] of Object.entries(STATUSES)) {
    it(`sorts as ${kind}: ${lines.join(', ')}`, () => {
      for (const line of lines) {
        const outcome = sortStatus(parseInt(line), line.slice(4), 'c');
        expect(typeof outcome === 'string' ? outcome : isTransient(outcome) ? 'recoverable' : 'fatal').to.equal(kind);
      }
    });
  }
});
