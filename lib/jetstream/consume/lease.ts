import type { Cancel } from '../../engine/clock.js';
import { MAX_DELAY } from '../../errors/checks.js';
import { ledgerOf, type ConsumerMessage, type Ledger } from './consumer-message.js';

const RENEWALS_PER_ACK_WAIT = 3;

/**
 * Keeps messages from their ack wait, and a drain from closing, while they are in it.
 * `closed` is called if a client closes before its messages have left.
 */
export function createLease(closed: () => void) {
  const groups = new Map<Ledger, { messages: Set<ConsumerMessage<unknown>>; stop: Cancel }>();

  function open(ledger: Ledger) {
    const { connection } = ledger.api;
    const messages = new Set<ConsumerMessage<unknown>>();
    const renew = () => messages.forEach((message) => message.working());
    let cancel: Cancel;
    const schedule = () => {
      cancel = connection.clock.after(
        Math.min(ledger.ackWait / RENEWALS_PER_ACK_WAIT, MAX_DELAY),
        () => (schedule(), renew()),
      );
    };
    schedule();
    const stopListening = connection.listen((signal) => (signal === 'up' ? renew() : signal === 'ended' && closed()));
    const release = connection.hold();
    const group = { messages, stop: () => (cancel(), stopListening(), release()) };
    groups.set(ledger, group);
    return group;
  }

  return {
    add(message: ConsumerMessage<unknown>): void {
      const ledger = ledgerOf(message);
      (groups.get(ledger) ?? open(ledger)).messages.add(message);
    },
    delete(message: ConsumerMessage<unknown>): void {
      const ledger = ledgerOf(message);
      const group = groups.get(ledger);
      if (!group?.messages.delete(message) || group.messages.size) return;
      groups.delete(ledger);
      group.stop();
    },
  };
}
