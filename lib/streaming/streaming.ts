import type { NatsClient } from '../client/client-api.js';
import { encodePayload } from '../client/codecs.js';
import { actual, standInOf } from '../client/stand-ins.js';
import { REQUEST_TIMEOUT } from '../engine/connection.js';
import { checkCount, checkDelay, checkOption } from '../errors/checks.js';
import { checkSubject } from '../protocol/subjects.js';
import { toUtf8 } from '../protocol/utf8.js';
import { deleteDurable } from './delete-durable.js';
import { checkChannel, checkClientId, checkGroup } from './errors.js';
import { toAckable, toReplayed } from './messages.js';
import { observeChannel } from './observe.js';
import { readInOrder } from './ordered.js';
import { checkChannelStart } from './positions.js';
import { Publisher } from './publisher.js';
import { Requests } from './requests.js';
import { Session } from './session.js';
import type { Streaming, StreamingOptions } from './streaming-api.js';
import { Subscriptions } from './subscriptions.js';

const PING_INTERVAL = 5000;
const MAX_IN_FLIGHT = 1024;
const ACK_WAIT = 30_000;
const PUBLISH_TIMEOUT = 30_000;
const MAX_INT32 = 2 ** 31 - 1;

const insides = /* @__PURE__ */ new WeakMap<object, Subscriptions>();

/** For the bridge, which needs a read with backpressure. */
export function subscriptionsOf(stan: Streaming): Subscriptions {
  const subscriptions = insides.get(actual(stan));
  checkOption(subscriptions, 'The first argument', 'a client from streaming()', stan);
  return subscriptions;
}

/** A number that fits into the protocol's fields. */
const bounded = (value: number) => Math.min(value, MAX_INT32);

/** A NATS Streaming client on `nats`. It sends nothing until its first use. Throws at the call for a bad option. */
export function streaming(nats: NatsClient, options: StreamingOptions): Streaming {
  const standIn = standInOf(nats);
  if (standIn) return standIn.derive((present) => streaming(present, options));
  checkOption(options, 'The options', '{ cluster, clientId }', options);
  const { cluster, clientId, discoverPrefix = '_STAN.discover' } = options;
  checkSubject(cluster, 'literal', 'cluster id');
  checkSubject(discoverPrefix, 'literal', 'discoverPrefix');
  checkClientId(clientId);
  const pingInterval = bounded(checkDelay('pingInterval', options.pingInterval ?? PING_INTERVAL));
  const requests = new Requests(nats, cluster, checkDelay('timeout', options.timeout ?? REQUEST_TIMEOUT));
  const session = new Session(requests, { clientId, discoverPrefix, pingInterval });
  const subscriptions = new Subscriptions(session);
  const window = checkCount('maxPublishesInFlight', options.maxPublishesInFlight ?? MAX_IN_FLIGHT);
  const publisher = new Publisher(session, window);

  const stan: Streaming = {
    events$: nats.events$,

    async publish(channel, data, { codec, timeout = PUBLISH_TIMEOUT } = {}) {
      checkChannel(channel);
      const payload = encodePayload(data, codec);
      const copy = typeof payload === 'string' ? toUtf8(payload) : new Uint8Array(payload);
      return publisher.publish(channel, copy, checkDelay('timeout', timeout));
    },

    observe(channel, options = {}) {
      const { from = 'new', durable, queue } = options;
      checkChannel(channel);
      checkChannelStart(from);
      checkGroup(durable, queue);
      const maxInFlight = bounded(checkCount('maxInFlight', options.maxInFlight ?? MAX_IN_FLIGHT));
      const ackWait = bounded(checkDelay('ackWait', options.ackWait ?? ACK_WAIT));
      const terms = { channel, from, durable, queue, maxInFlight, ackWait };
      const read = (opened?: () => void) => observeChannel(subscriptions, { ...terms, opened });
      return (from === 'new' ? publisher.after(channel, read) : read()).pipe(toAckable(session, channel, options));
    },

    replay(channel, options = {}) {
      const { from = 'first' } = options;
      checkChannel(channel);
      checkChannelStart(from);
      const read = (opened?: () => void) => readInOrder(subscriptions, { channel, from, opened });
      return (from === 'new' ? publisher.after(channel, read) : read()).pipe(toReplayed(session, channel, options));
    },

    async deleteDurable(channel, durable, { queue } = {}) {
      checkChannel(channel);
      checkGroup(durable ?? '', queue);
      return deleteDurable(subscriptions, channel, durable, queue);
    },

    close: () => session.close(),
  };
  insides.set(stan, subscriptions);
  return stan;
}
