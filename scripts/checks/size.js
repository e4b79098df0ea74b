// What a browser downloads of dist/: bundled, minified and gzipped, without rxjs.
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

const CORE = "export { createClient, json } from 'reactive-nats';";
const MORE = `export { jetstream, foldEvents } from 'reactive-nats/jetstream';
  export { bucket } from 'reactive-nats/kv';
  export { aggregateWindows, boundedMap } from 'reactive-nats/operators';`;
const BUNDLES = [
  ['createClient and json', CORE, 14],
  ['with JetStream, KV and windows', CORE + MORE, 28],
];

function bundle(contents, options) {
  // An empty tsconfig, or the checkout's own would send the imports to lib/.
  const settings = { bundle: true, minify: true, format: 'esm', platform: 'browser', write: false, tsconfigRaw: {} };
  return buildSync({ stdin: { contents, resolveDir: '.' }, external: ['rxjs'], ...settings, ...options })
    .outputFiles[0];
}

for (const [name, contents, limit] of BUNDLES) {
  const size = gzipSync(bundle(contents).contents, { level: 9 }).length / 1024;
  console.log(`${name}: ${size.toFixed(1)} KiB, limit ${limit}${size > limit ? ': TOO LARGE' : ''}`);
  if (size > limit) process.exitCode = 1;
}
