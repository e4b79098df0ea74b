// A NATS Streaming server for one test: the program in STAN_SERVER_BIN, or else the stand-in.
// Specs get only what both can do. Faults are made on the network, or with requests that any client may send.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { streaming } from 'reactive-nats/streaming';
import { decode, encode } from '../../lib/streaming/wire.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { testFolder } from '../support/folders.js';
import { testProxy } from '../support/proxy.js';
import { eventually, record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { emptyStore, startStandIn } from './stand-in.js';

export const CLUSTER = 'test-cluster';
export const NO_PINGS = { pingInterval: 3_600_000 };
const DEFAULTS = {
  cluster: CLUSTER,
  store: 'memory',
  maxMessages: 1_000_000,
  maxChannels: 100,
  heartbeat: { interval: 30_000, timeout: 10_000, failures: 10 },
};

/** The stand-in behaves as the version that was recorded. */
export function stanVersion() {
  const binary = process.env.STAN_SERVER_BIN;
  return { version: binary ? /\d+\.\d+\.\d+/.exec(execFileSync(binary, ['-v']).toString())[0] : '0.25.6' };
}

function realServer(binary, url, { cluster, store, maxMessages, maxChannels, heartbeat, partitions }) {
  const channels = partitions?.map((name) => `"${name}": {}`).join(', ');
  const config = partitions ? `partitioning: true\nstore_limits { channels { ${channels} } }\n` : '';
  const folder = testFolder({ 'stan.conf': config });
  const flags = {
    nats_server: url,
    cluster_id: cluster,
    store,
    max_msgs: maxMessages,
    max_channels: maxChannels,
    hb_interval: `${heartbeat.interval}ms`,
    hb_timeout: `${heartbeat.timeout}ms`,
    hb_fail_count: heartbeat.failures,
    ...(store === 'file' && { dir: join(folder, 'store') }),
    ...(partitions && { stan_config: join(folder, 'stan.conf') }),
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  return async () => {
    const child = spawn(binary, args);
    const ended = once(child, 'close');
    let log = '';
    await new Promise((resolve, reject) => {
      const read = (chunk) => (log += chunk).includes('Streaming Server is ready') && resolve();
      for (const output of [child.stdout, child.stderr]) output.on('data', read);
      ended.then(() => reject(new Error(`${binary} ended:\n${log}`)), reject);
    });
    return async () => {
      child.kill();
      await ended;
    };
  };
}

function standIn(url, settings) {
  let store = emptyStore();
  return async () => {
    if (settings.store === 'memory') store = emptyStore();
    const stop = await startStandIn(url, store, settings);
    return (isFinal) => stop(settings.store === 'file' && !isFinal);
  };
}

export async function testStan({ nats: natsOptions, ...options } = {}) {
  const settings = { ...DEFAULTS, ...options };
  const server = await testServer(natsOptions);
  const binary = process.env.STAN_SERVER_BIN;
  const launch = binary ? realServer(binary, server.url, settings) : standIn(server.url, settings);
  const admin = await connected(server, { debug: false });
  let stop = await launch();
  afterTest(() => stop(true));
  let writers = 0;

  const rig = {
    server,
    admin,
    stop: () => stop(),
    start: async () => (stop = await launch()),
    async restart() {
      await rig.stop();
      await rig.start();
    },

    /** A client behind a proxy of its own. `sent` lists its requests to a subject such as `_STAN.close`. */
    async client(clientId = 'worker', clientOptions = {}) {
      const proxy = await testProxy(server.port);
      const nats = await connected(proxy);
      const stan = streaming(nats, { cluster: CLUSTER, clientId, pingInterval: 100, ...clientOptions });
      const observe = (channel, more) => record(stan.observe(channel, { codec: json(), ...more }));
      const replay = (channel, more) => record(stan.replay(channel, { codec: json(), ...more }));
      const sent = (subject) => nats.sent.filter((line) => line.startsWith(`PUB ${subject}.`));
      const lost = () => nats.events.find((event) => event.type === 'registration-lost');
      return { proxy, nats, stan, observe, replay, sent, lost };
    },

    /** Stores values as JSON, through a client of its own. */
    async fill(channel, values) {
      const stan = streaming(admin, { cluster: CLUSTER, clientId: `writer-${++writers}` });
      await Promise.all(values.map((value) => stan.publish(channel, value, { codec: json() })));
      await stan.close();
    },

    async ask(subject, requestName, request, replyName) {
      const reply = await firstValueFrom(admin.request(subject, encode(requestName, request)));
      return decode(replyName, reply.data);
    },

    /** Makes the server forget a client, which is not told. */
    async forget(clientID = 'worker') {
      const { error } = await rig.ask(`_STAN.close.${CLUSTER}`, 'CloseRequest', { clientID }, 'CloseResponse');
      if (error) throw new Error(error);
    },

    /** Asks with a subscription that is always refused, but with another text if the client is unknown. */
    async knows(clientID = 'worker') {
      const request = { clientID, subject: 'probe', inbox: 'x', qGroup: 'q', durableName: ':' };
      const terms = { ...request, maxInFlight: 1, ackWaitInSecs: 1 };
      const { error } = await rig.ask(`_STAN.sub.${CLUSTER}`, 'SubscriptionRequest', terms, 'SubscriptionResponse');
      return !error.includes('unknown clientID');
    },
  };
  return rig;
}

/** Runs `subscribe`, and resolves with its result once the server has answered the subscription request. */
export async function opened({ proxy }, subscribe) {
  let isAnswered = false;
  let reply;
  proxy.toServer = (bytes) => {
    reply ??= /PUB _STAN\.sub\.\S+ (\S+)/.exec(bytes.toString('latin1'))?.[1];
    return bytes;
  };
  proxy.toClient = (bytes) => {
    isAnswered ||= Boolean(reply) && bytes.includes(`MSG ${reply} `);
    return bytes;
  };
  const result = subscribe();
  await eventually(() => isAnswered);
  return result;
}

/** As `opened`, for new messages of a channel that has old ones: the client has also looked at the channel's end. */
export async function anchored(client, subscribe) {
  const result = subscribe();
  await eventually(() => client.sent('_STAN.subclose').length);
  return result;
}

/** Passes each whole message for the client through `change`, which returns the frames to send in its place. */
export function tamper({ proxy }, change) {
  let rest = '';
  proxy.toClient = (bytes) => {
    let output = '';
    rest += bytes.toString('latin1');
    for (let lineEnd; (lineEnd = rest.indexOf('\r\n')) >= 0;) {
      const [, head, size] = /^(H?MSG .*) (\d+)$/.exec(rest.slice(0, lineEnd)) ?? [];
      const end = lineEnd + 2 + (head ? Number(size) + 2 : 0);
      if (rest.length < end) break;
      const frame = { head, payload: Buffer.from(rest.slice(lineEnd + 2, end - 2), 'latin1') };
      if (!head?.startsWith('MSG')) output += rest.slice(0, end);
      else
        for (const { head, payload } of change(frame))
          output += `${head} ${payload.length}\r\n${payload.toString('latin1')}\r\n`;
      rest = rest.slice(end);
    }
    return Buffer.from(output, 'latin1');
  };
}

/** The sequence of a frame that is a delivery. Only those begin with a number in field 1. */
export const seqIn = ({ payload }) => (payload[0] === 0x08 ? Number(decode('MsgProto', payload).sequence) : undefined);

/** Whether a frame is the reply to a subscription, which begins with the ack inbox in field 2. */
export const isSubscribed = ({ payload }) => payload[0] === 0x12;

/** Loses the first frame for the client that passes `test`. */
export function loseOnce(client, test) {
  let isLost = false;
  tamper(client, (frame) => {
    if (isLost || !test(frame)) return [frame];
    isLost = true;
    return [];
  });
  return () => eventually(() => isLost);
}
