// What a browser downloads of dist/, beside the official client: bundled, minified and gzipped, without rxjs and Angular.
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

const CORE = "export { createClient, json } from 'reactive-nats';";
const OFFICIAL_CORE = "export { wsconnect } from '@nats-io/nats-core';";

/** `limit` is the greatest share of the official bundle's size that ours may have. */
const BUNDLES = [
  { name: 'createClient and json', ours: CORE, official: OFFICIAL_CORE, limit: 0.55 },
  {
    name: 'with JetStream, KV and windows',
    ours: `${CORE}
      export { jetstream, foldEvents } from 'reactive-nats/jetstream';
      export { bucket } from 'reactive-nats/kv';
      export { aggregateWindows, boundedMap } from 'reactive-nats/operators';`,
    official: `${OFFICIAL_CORE}
      export { jetstream } from '@nats-io/jetstream';
      export { Kvm } from '@nats-io/kv';`,
    limit: 0.84,
  },
  {
    name: 'provideNats, natsStore and indexedDbStorage, beside wsconnect alone',
    ours: `export { json } from 'reactive-nats';
      export { natsStore, provideNats } from 'reactive-nats/angular';
      export { indexedDbStorage } from 'reactive-nats/store';`,
    official: OFFICIAL_CORE,
    limit: 1,
  },
];

function kibibytes(contents) {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: '.' },
    external: ['rxjs', '@angular/core'],
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    // An empty tsconfig, or the checkout's own would send the imports to lib/.
    tsconfigRaw: {},
  });
  return gzipSync(outputFiles[0].contents, { level: 9 }).length / 1024;
}

const percent = (share) => `${(share * 100).toFixed(1)}%`;

for (const { name, ours, official, limit } of BUNDLES) {
  const size = kibibytes(ours);
  const officialSize = kibibytes(official);
  const share = size / officialSize;
  console.log(
    `${name}: ${size.toFixed(1)} KiB, ${percent(share)} of the official client's ${officialSize.toFixed(1)}, ` +
      `${share > limit ? 'OVER' : 'within'} the limit of ${percent(limit)}`,
  );
  if (share > limit) process.exitCode = 1;
}
