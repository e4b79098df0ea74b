import { expect } from 'chai';
import { claim } from '../../lib/store/queue/decisions.js';
import { JournalCopy } from '../../lib/store/record/journal-copy.js';
import { Ledger } from '../../lib/store/record/ledger.js';

const SENT_ONCE = {
  status: 'waiting',
  stream: 'BOARD',
  generation: 0,
  origin: 1,
  version: 1,
  subject: 'board.a',
  payload: '{}',
  time: 1000,
  follows: [],
  base: 0,
  checked: 0,
  revision: 0,
  sent: { by: 'tab', at: 1000, rivalAt: 0, count: 1 },
};

describe('eventStore: the ledger', () => {
  // The sender makes a claim that fails again at once, so one that can never count would be a busy loop.
  it('lets a saved event be claimed again and again while the storage is broken', async () => {
    const copy = new JournalCopy();
    copy.follow({ id: 'journal', first: 0, next: 0, tail: [['put', 'event', SENT_ONCE]] });
    let seen;
    const ledger = new Ledger(1, copy, { row: (_id, row) => (seen = row), recreated() {}, due() {} });
    ledger.receive();
    ledger.setHealth('broken');

    const outcomes = [];
    for (const at of [2000, 3000, 4000]) outcomes.push(await ledger.propose('event', claim(seen, 'tab', at, 0)));
    expect(outcomes).to.eql([true, true, true]);
  });
});
