// Loads the entry points in its arguments where there is no TextEncoder or TextDecoder, and then uses the library with
// a polyfill. Prints the names that each exports, and the entry points for which require() and import differ.
/* eslint-disable @typescript-eslint/no-require-imports -- require() is what this program tries. */
const assert = require('node:assert/strict');

/** A user's seed that opens nothing, and its signature of "nonce" as nkeys.js makes it. */
const SEED = 'SUAAERUZFZXODJS5WX6SGE7NRCZ6PPWI5CIGRCCSNPW6ZPWTJOKTYW7GBU';
const SIGNATURE = 'AvaZw16qOX7nuM54xyD5DEH0qTqj8RcP/ayTfwvyk3T2dicU9f2L+p+3HPZCVekvE/fOuaRSjWrT9H3efXbCCQ==';

async function load(entries) {
  const names = {};
  const copies = [];
  for (const entry of entries) {
    const required = require(entry);
    const imported = await import(entry);
    names[entry] = Object.keys(required).sort();
    if (names[entry].some((name) => required[name] !== imported[name])) copies.push(entry);
  }
  return { names, copies };
}

async function use() {
  const { connect, NatsError, text } = require('reactive-nats');
  const { nkeyAuthenticator } = require('reactive-nats/auth');
  const { startServer } = require('reactive-nats/testing');
  assert.throws(() => nkeyAuthenticator('no seed'), NatsError);
  assert.equal(nkeyAuthenticator(SEED)().sign('nonce'), SIGNATURE);

  const server = await startServer();
  const nats = await connect({ servers: server.url });
  const seen = [];
  nats.observe('size', { codec: text }).subscribe(({ data, headers }) => seen.push(data, headers.get('Unit')));
  nats.publish('size', 'größe', { headers: { Unit: '°C' } });
  await nats.flush();
  await nats.drain();
  await server.stop();
  assert.deepEqual(seen, ['größe', '°C']);
}

async function main() {
  const { TextDecoder } = globalThis;
  delete globalThis.TextEncoder;
  delete globalThis.TextDecoder;
  const loaded = await load(process.argv.slice(2));

  globalThis.TextDecoder = TextDecoder;
  // As the usual polyfill of React Native, it has no encodeInto.
  globalThis.TextEncoder = class {
    encode = (source) => new Uint8Array(Buffer.from(source));
  };
  await use();
  console.log(JSON.stringify(loaded));
}

void main();
