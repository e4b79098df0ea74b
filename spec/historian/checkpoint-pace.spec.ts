import { expect } from 'chai';
import { CheckpointPace } from '../../lib/historian/runner/checkpoint-pace.js';

const STATE = 1_000_000;

/** How many messages, each worth a thousandth of the state, earn a checkpoint. */
function messagesUntilEarned(pending) {
  const pace = new CheckpointPace({ now: () => 0 }, STATE);
  let messages = 0;
  for (; !pace.isEarned(pending); messages++) pace.count(900);
  return messages;
}

describe('the pace of checkpoints', () => {
  it('has one after eight times the size of the state, or 32 times while the job is far behind', () => {
    expect([0, 9999, 10_000, 1e9].map(messagesUntilEarned)).to.eql([8000, 8000, 32_000, 32_000]);
  });

  it('has one by time too, however far behind the job is, unless nothing has happened', () => {
    let now = 0;
    const pace = new CheckpointPace({ now: () => now }, STATE);
    now = 300_000;
    expect(pace.isDue(0)).to.equal(false);
    pace.count(0);
    expect(pace.isDue(1e9)).to.equal(true);
    pace.written(STATE);
    pace.count(0);
    expect(pace.isDue(0)).to.equal(false);
  });
});
