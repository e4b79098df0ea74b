import type { Cancel } from '../../engine/clock.js';
import { keepers, type Ackable } from './ackable.js';
import { ownerOf, type ConsumerMessage, type MessageOwner } from './consumer-message.js';
import { RENEWALS_PER_ACK_WAIT, repeat } from './repeat.js';

/**
 * A set of unsettled messages. While a message is in it, the server is told that it is being worked on, so that it is
 * not delivered again, and `drain()` waits. The messages are grouped by the `consume` that they came from, since each
 * has its own client and ack wait. `closed` is called if a client closes while it has messages here.
 */
export function createLease(closed: () => void) {
  const groups = new Map<MessageOwner, { messages: Set<ConsumerMessage<unknown>>; stop: Cancel }>();
  const kept = new Map<object, Cancel>();

  function open(owner: MessageOwner) {
    const { connection } = owner.api;
    const messages = new Set<ConsumerMessage<unknown>>();
    const renew = () => messages.forEach((message) => message.working());
    let ackWait = owner.ackWait;
    const schedule = () =>
      repeat(connection.clock, ackWait / RENEWALS_PER_ACK_WAIT, () => {
        renew();
        if (ackWait === owner.ackWait) return;
        // The consumer was updated.
        ackWait = owner.ackWait;
        cancelRenewal();
        cancelRenewal = schedule();
      });
    let cancelRenewal: Cancel = schedule();
    const stopListening = connection.listen((signal) => {
      if (signal === 'up') renew();
      else if (signal === 'ended') closed();
    });
    const release = connection.hold();
    const stop = () => {
      cancelRenewal();
      stopListening();
      release();
    };
    const group = { messages, stop };
    groups.set(owner, group);
    return group;
  }

  return {
    add(message: Ackable<unknown>): void {
      const keeper = keepers.get(message);
      if (keeper) {
        kept.set(message, keeper.keep(closed));
        return;
      }
      const owner = ownerOf(message);
      owner.inHandler.add(message);
      (groups.get(owner) ?? open(owner)).messages.add(message as ConsumerMessage<unknown>);
    },
    delete(message: Ackable<unknown>): void {
      if (keepers.has(message)) {
        kept.get(message)?.();
        kept.delete(message);
        return;
      }
      const owner = ownerOf(message);
      const group = groups.get(owner);
      if (!group?.messages.delete(message as ConsumerMessage<unknown>) || group.messages.size) return;
      groups.delete(owner);
      group.stop();
    },
  };
}
