// What a browser downloads of dist/: bundled, minified and gzipped, without rxjs.
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

const CORE = "export { createClient, json } from 'reactive-nats';";
const MORE = `export { jetstream, foldEvents } from 'reactive-nats/jetstream';
  export { bucket } from 'reactive-nats/kv';
  export { aggregateWindows, boundedMap } from 'reactive-nats/operators';`;
// In KiB. Neither bundle meets its goal (see docs/performance.md), so the ceiling is what keeps it from growing.
const BUNDLES = [
  { name: 'createClient and json', contents: CORE, goal: 14, ceiling: 19.5 },
  { name: 'with JetStream, KV and windows', contents: CORE + MORE, goal: 28, ceiling: 34.5 },
];

function bundle(contents) {
  // An empty tsconfig, or the checkout's own would send the imports to lib/.
  const settings = { bundle: true, minify: true, format: 'esm', platform: 'browser', write: false, tsconfigRaw: {} };
  return buildSync({ stdin: { contents, resolveDir: '.' }, external: ['rxjs'], ...settings }).outputFiles[0];
}

for (const { name, contents, goal, ceiling } of BUNDLES) {
  const size = gzipSync(bundle(contents).contents, { level: 9 }).length / 1024;
  const verdict = size > ceiling ? 'OVER THE CEILING' : size > goal ? 'misses the goal' : 'meets the goal';
  console.log(`${name}: ${size.toFixed(1)} KiB ${verdict} (goal ${goal}, ceiling ${ceiling})`);
  if (size > ceiling) process.exitCode = 1;
}
