// Stands in for nats-streaming-server, as a client of a real nats-server. It has no switch that the real one lacks.
// `official.spec.ts` holds it to the official client, and `wire.spec.ts` to replies recorded from version 0.25.6.
import { connect, createInbox } from '@nats-io/transport-node';
import { decode, encode } from '../../lib/streaming/wire.js';
import { Channel } from './stand-in-channel.js';

const DUPLICATE_WAIT = 500;
const isChannelName = (name) => !name.includes('/') && name.split('.').every((token) => /^[^*>]+$/.test(token));
const textOf = (bytes) => Buffer.from(bytes).toString();

/** What the file store keeps over a restart. */
export const emptyStore = () => ({ clients: new Map(), channels: new Map(), members: new Map(), send: undefined });

/** Resolves with the function that stops it. */
export async function startStandIn(url, store, { cluster, maxMessages, maxChannels, heartbeat, partitions }) {
  const nc = await connect({ servers: url, maxReconnectAttempts: -1, reconnectTimeWait: 50 });
  const { clients, channels, members } = store;
  const discover = `_STAN.discover.${cluster}`;
  const subjects = {
    pubPrefix: `_STAN.pub.${cluster}`,
    subRequests: `_STAN.sub.${cluster}`,
    unsubRequests: `_STAN.unsub.${cluster}`,
    closeRequests: `_STAN.close.${cluster}`,
    subCloseRequests: `_STAN.subclose.${cluster}`,
    pingRequests: `${discover}.pings`,
  };
  const checking = new Set();
  store.send = (subject, bytes) => !nc.isClosed() && nc.publish(subject, bytes);
  const serves = (name) => !partitions || partitions.includes(name);
  const hasConnection = (connID) => [...clients.values()].some((client) => client.connID === textOf(connID));
  const answers = (client, timeout) => nc.request(client.heartbeatInbox, '', { timeout }).then(Boolean, () => false);

  /** `handle` throws the text of a refusal. */
  function serve(subject, requestName, replyName, handle) {
    const callback = async (_error, message) => {
      const request = decode(requestName, message.data);
      const reply = (fields = {}) => store.send(message.reply, encode(replyName, { guid: request.guid, ...fields }));
      try {
        const pending = handle(request, reply);
        if (pending) await pending;
      } catch (error) {
        if (typeof error !== 'string') throw error;
        reply({ error });
      }
    };
    nc.subscribe(subject, { callback });
  }

  function channelOf(name) {
    if (channels.has(name)) return channels.get(name);
    const twin = [...channels.keys()].find((other) => other.toLowerCase() === name.toLowerCase());
    if (twin) throw `rejecting channel "${name}" because channel "${twin}" alreay exists (different cases not allowed)`;
    if (channels.size >= maxChannels) throw 'too many channels';
    return channels.set(name, new Channel(name, maxMessages, (...sent) => store.send(...sent))).get(name);
  }

  function leave(member, keepsPosition) {
    members.delete(member.ackInbox);
    channels.get(member.subject).leave(member, keepsPosition);
  }

  function drop(clientID) {
    clients.delete(clientID);
    for (const member of members.values()) if (member.clientID === clientID) leave(member, true);
  }

  serve(discover, 'ConnectRequest', 'ConnectResponse', async (request, reply) => {
    const { clientID, heartbeatInbox, connID, pingInterval, pingMaxOut } = request;
    if (!heartbeatInbox) throw 'stan: invalid connection request';
    if (!/^[\w-]+$/.test(clientID)) throw 'stan: invalid clientID: only alphanumeric and `-` or `_` characters allowed';
    if (checking.has(clientID)) throw 'stan: clientID already registered';
    if (clients.has(clientID)) {
      checking.add(clientID);
      const isAlive = await answers(clients.get(clientID), DUPLICATE_WAIT);
      checking.delete(clientID);
      if (isAlive) throw 'stan: clientID already registered';
      drop(clientID);
    }
    clients.set(clientID, { heartbeatInbox, connID: textOf(connID), misses: 0 });
    reply({ ...subjects, pingInterval, pingMaxOut, protocol: 1 });
  });

  serve(subjects.pingRequests, 'Ping', 'PingResponse', ({ connID }, reply) => {
    if (!hasConnection(connID)) throw 'client has been replaced or is no longer registered';
    reply();
  });

  serve(subjects.closeRequests, 'CloseRequest', 'CloseResponse', ({ clientID }, reply) => {
    if (!clients.has(clientID)) throw 'stan: unknown clientID';
    drop(clientID);
    reply();
  });

  serve(`${subjects.pubPrefix}.>`, 'PubMsg', 'PubAck', ({ guid, subject, data, connID }, reply) => {
    if (!guid || !isChannelName(subject) || !hasConnection(connID)) throw 'stan: invalid publish request';
    channelOf(subject).store(data.slice());
    reply();
  });

  serve(subjects.subRequests, 'SubscriptionRequest', 'SubscriptionResponse', (request, reply) => {
    const { clientID, subject, qGroup, durableName, inbox } = request;
    if (!clientID) throw 'stan: clientID missing';
    if (request.ackWaitInSecs < 1) throw 'stan: invalid ack wait time, should be >= 1s';
    if (request.maxInFlight < 1) throw 'stan: invalid MaxInflight, should be >= 1';
    if (request.startPosition > 4) throw 'stan: invalid start position';
    if (!isChannelName(subject)) throw 'stan: invalid subject';
    if (!serves(subject)) return;
    if (!clients.has(clientID)) throw 'stan: unknown clientID';
    if (qGroup && durableName.includes(':')) {
      throw "stan: durable name of a durable queue subscriber can't contain the character ':'";
    }
    const channel = channelOf(subject);
    const key = qGroup ? `queue ${durableName}:${qGroup}` : durableName ? `durable ${clientID} ${durableName}` : inbox;
    const fresh = { key, isDurable: Boolean(durableName), members: [], orphans: [], next: channel.startOf(request) };
    const group = channel.groups.get(key) ?? fresh;
    if (!qGroup && group.members.length) throw 'stan: duplicate durable registration';
    const member = { ...request, group, ackInbox: createInbox('_STAN.standin'), pending: new Map() };
    channel.groups.set(key, group);
    group.members.push(member);
    members.set(member.ackInbox, member);
    reply({ ackInbox: member.ackInbox });
    channel.resume(group);
  });

  for (const subject of [subjects.subCloseRequests, subjects.unsubRequests]) {
    serve(subject, 'UnsubscribeRequest', 'SubscriptionResponse', (request, reply) => {
      if (!serves(request.subject)) return;
      if (!channels.has(request.subject)) throw 'stan: unknown channel';
      const member = members.get(request.inbox) ?? [...members.values()].find(({ inbox }) => inbox === request.inbox);
      if (!member) throw 'stan: invalid subscription';
      leave(member, subject === subjects.subCloseRequests);
      reply();
    });
  }

  nc.subscribe('_STAN.standin.*', {
    callback(_error, message) {
      const { subject, sequence } = decode('Ack', message.data);
      const member = members.get(message.subject);
      if (member?.subject === subject) channels.get(subject).ack(member, Number(sequence));
    },
  });

  const heartbeats = setInterval(() => {
    clients.forEach(async (client, clientID) => {
      client.misses = (await answers(client, heartbeat.timeout)) ? 0 : client.misses + 1;
      if (client.misses > heartbeat.failures && clients.get(clientID) === client && !nc.isClosed()) drop(clientID);
    });
  }, heartbeat.interval);

  await nc.flush();
  return async (keepsStore) => {
    clearInterval(heartbeats);
    await nc.close();
    if (!keepsStore) for (const clientID of clients.keys()) drop(clientID);
  };
}
