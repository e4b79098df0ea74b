import { expect } from 'chai';
import sinon from 'sinon';
import { Subscription } from 'rxjs';
import { Budget } from '../../../lib/jetstream/pull/budget.js';
import { startWatchdog } from '../../../lib/jetstream/pull/watchdog.js';
import { afterTest } from '../../support/cleanup.js';

const HEARTBEAT = 500;
const MIB = 1024 * 1024;

describe('a pull that is lost with an uplink, after the budget has shrunk', () => {
  /** A silent pull of megabytes. Another has ended with nothing, so the link now looks very slow. */
  function lostPull() {
    const time = sinon.useFakeTimers();
    afterTest(() => time.restore());
    const clock = {
      now: () => time.now,
      after(delay, task) {
        const timer = setTimeout(task, delay);
        return () => clearTimeout(timer);
      },
    };
    const budget = new Budget(clock);
    budget.claim(4 * MIB);
    const other = budget.claim(2 * MIB);
    time.tick(2000);
    budget.release(other, false);

    const connection = { clock, receivedBytes: 0, publishedBytes: 0, roundTrip: (done) => done() };
    const silent = sinon.spy();
    const watched = { isWaiting: () => true, delay: () => budget.delay, silent };
    startWatchdog(connection, 'reader', HEARTBEAT, new Subscription(), watched);
    return { time, budget, silent };
  }

  it('is waited for while its bytes may still be on their way', () => {
    const { time, silent } = lostPull();
    time.tick(40 * HEARTBEAT);
    expect(silent.called).to.equal(false);
  });

  it('is given up a few beats after a later pull has been delivered', () => {
    const { time, budget, silent } = lostPull();
    time.tick(10 * HEARTBEAT);
    budget.release(budget.claim(4096), true);
    time.tick(3 * HEARTBEAT);
    expect(silent.called).to.equal(false);
    time.tick(HEARTBEAT);
    expect(silent.called).to.equal(true);
  });
});
