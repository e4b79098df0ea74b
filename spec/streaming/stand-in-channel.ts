// One channel of the stand-in: its messages, and the positions of its subscriptions.
import { encode } from '../../lib/streaming/wire.js';

let lastStamp = 0n;

/** Nanoseconds that rise, and that a double cannot hold. */
function stamp() {
  const now = BigInt(Date.now()) * 1_000_000n + 1n;
  return (lastStamp = now > lastStamp ? now : lastStamp + 2n);
}

export class Channel {
  messages = [];
  last = 0;
  /** A position with its members. A plain subscription is a group of one. */
  groups = new Map();

  constructor(name, maxMessages, send) {
    Object.assign(this, { name, maxMessages, send });
  }

  get first() {
    return this.last - this.messages.length + 1;
  }

  store(data) {
    this.messages.push({ sequence: BigInt(++this.last), subject: this.name, data, timestamp: stamp() });
    if (this.messages.length > this.maxMessages) this.messages.shift();
    for (const group of this.groups.values()) this.sendNew(group);
  }

  startOf({ startPosition, startSequence, startTimeDelta }) {
    const since = stamp() - startTimeDelta;
    const timed = Number(this.messages.find((message) => message.timestamp >= since)?.sequence ?? Infinity);
    return Math.min([Infinity, this.last, timed, Number(startSequence), 1][startPosition], this.last + 1);
  }

  sendNew(group) {
    for (group.next = Math.max(group.next, this.first); group.next <= this.last; group.next++) {
      const member = leastBusy(group);
      if (!member || member.pending.size >= member.maxInFlight) return;
      this.deliver(group, member, group.next, 0);
    }
  }

  deliver(group, member, seq, redeliveryCount) {
    const message = this.messages[seq - this.first];
    if (!message) return;
    const timer = setTimeout(() => {
      member.pending.delete(seq);
      this.deliver(group, member, seq, redeliveryCount + 1);
      this.sendNew(group);
    }, member.ackWaitInSecs * 1000);
    member.pending.set(seq, timer);
    this.send(member.inbox, encode('MsgProto', { ...message, redelivered: redeliveryCount > 0, redeliveryCount }));
  }

  /** Hands out the messages that a member left unacked, whatever `maxInFlight` is. */
  resume(group) {
    if (!group.members.length) return;
    for (const seq of group.orphans.splice(0).sort((a, b) => a - b)) this.deliver(group, leastBusy(group), seq, 1);
    this.sendNew(group);
  }

  ack(member, seq) {
    for (const { pending } of member.group.members) {
      clearTimeout(pending.get(seq));
      pending.delete(seq);
    }
    this.sendNew(member.group);
  }

  leave(member, keepsPosition) {
    const { group } = member;
    for (const timer of member.pending.values()) clearTimeout(timer);
    group.orphans.push(...member.pending.keys());
    group.members.splice(group.members.indexOf(member), 1);
    if (!group.members.length && !(keepsPosition && group.isDurable)) this.groups.delete(group.key);
    this.resume(group);
  }
}

function leastBusy({ members }) {
  const load = ({ pending, maxInFlight }) => (pending.size >= maxInFlight ? 2 ** 32 : pending.size);
  const [member] = members.toSorted((a, b) => load(a) - load(b));
  // Members that are equally busy take turns.
  if (member) members.push(...members.splice(members.indexOf(member), 1));
  return member;
}
