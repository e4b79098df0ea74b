import { nuid } from 'nuid';
import type { ConnectionFlags } from '../connection.js';
import { CONNECTION, type FlagTable } from '../flags.js';
import { InputError } from '../input-error.js';

export const BRIDGE_FLAGS: FlagTable = {
  'NATS Streaming': {
    '--source <url>': 'The NATS server of NATS Streaming, with its login in the URL. Default: the same as JetStream.',
    '--cluster <id>': 'The cluster id. Default test-cluster.',
    '--client-id <id>': "The bridge's client id. Default: a new one for each run.",
    '--prefix <subject>': 'Copies each channel to PREFIX.CHANNEL. Default: to the subject of its own name.',
    '--accept-trimmed': 'Continues even if a channel has lost messages that were not yet copied.',
  },
  Connection: CONNECTION,
};

interface Flags extends ConnectionFlags {
  readonly source?: string;
  readonly cluster?: string;
  readonly clientId?: string;
  readonly prefix?: string;
  readonly acceptTrimmed?: boolean;
}

/** The arguments of `bridge`. Each of `channels` is CHANNEL or CHANNEL=SUBJECT, or several with commas between. */
export function parseBridgeFlags(channels: string[], flags: Flags) {
  const { cluster = 'test-cluster', clientId = `bridge-${nuid.next()}`, prefix } = flags;
  const routes = channels
    .flatMap((list) => list.split(','))
    .map((item) => {
      const [channel, ...rest] = item.trim().split('=');
      const byDefault = prefix ? `${prefix}.${channel}` : channel;
      return { channel, subject: rest.length ? rest.join('=') : byDefault };
    });
  const shared = routes.find(({ subject }, index) => routes.findIndex((other) => other.subject === subject) < index);
  if (shared) throw new InputError(`Two channels go to the subject ${shared.subject}. Each needs its own.`);
  return { ...flags, cluster, clientId, routes };
}

export type BridgeCommandOptions = ReturnType<typeof parseBridgeFlags>;
