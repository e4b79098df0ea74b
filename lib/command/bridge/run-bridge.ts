// The command `bridge`: copies NATS Streaming channels into JetStream until it is stopped, or one of them fails.
import { merge, takeUntil, throttleTime } from 'rxjs';
import { jetstream } from '../../jetstream/index.js';
import type { NatsClient } from '../../node.js';
import { bridgeToJetStream, streaming, type BridgeProgress } from '../../streaming/index.js';
import { clientOptions, withClient } from '../connection.js';
import type { Run } from '../run.js';
import { whenStopped } from '../stopping.js';
import type { BridgeCommandOptions } from './arguments.js';

const PROGRESS_PERIOD = 2000;

function describe({ channel, seq, stream, streamSeq }: BridgeProgress): string {
  if (!seq) return `${channel}: nothing is copied to ${stream} yet.`;
  return `${channel}: copied up to ${seq}, which is ${streamSeq} in ${stream}.`;
}

export async function runBridge(options: BridgeCommandOptions, { notes, stop, folder }: Run): Promise<void> {
  const { source, cluster, clientId, routes, acceptTrimmed, domain } = options;

  async function copy(from: NatsClient, to: NatsClient): Promise<void> {
    const stan = streaming(from, { cluster, clientId });
    const js = jetstream(to, { domain });
    const bridges = routes.map((route) =>
      bridgeToJetStream(stan, js, { ...route, acceptTrimmed }).pipe(
        takeUntil(whenStopped(stop)),
        throttleTime(PROGRESS_PERIOD, undefined, { leading: true, trailing: true }),
      ),
    );
    try {
      await merge(...bridges).forEach((progress) => notes.say(describe(progress)));
    } finally {
      await stan.close();
    }
  }

  const target = { ...clientOptions(options, process.env, folder), name: 'bridge' };
  await withClient(target, notes, (to) => {
    if (!source) return copy(to, to);
    // JetStream's login is not shown to the other server.
    return withClient({ servers: source, name: 'bridge' }, notes, (from) => copy(from, to));
  });
}
