// Windows over tags that the server spreads across worker processes. With --rate, measures one worker.
import { parseArgs } from 'node:util';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startCluster } from 'reactive-nats/testing';
import { showCrash } from './crash.js';
import { addStreams, SERVER_CONFIG } from './layout.js';
import { measureRate } from './rate.js';

const { values } = parseArgs({ options: { rate: { type: 'boolean' } } });

const nodes = await startCluster({ jetstream: true, config: SERVER_CONFIG });
const servers = nodes.map((node) => node.url).join();
const nats = await connect({ servers });
const js = jetstream(nats, { timeout: 15_000 });
await addStreams(js, nodes.length);

const succeeded = await (values.rate ? measureRate : showCrash)(js, servers);

await nats.close();
await Promise.all(nodes.map((node) => node.kill()));
process.exitCode = succeeded ? 0 : 1;
