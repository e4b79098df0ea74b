// Dials each attempt of its argument, and prints how each ended: as "connected", or with an error code.
import { connect } from 'reactive-nats';
import WebSocket from 'ws';

const outcomes = {};
for (const [name, { useWsPackage, ...options }] of Object.entries(JSON.parse(process.argv[2]))) {
  try {
    const nats = await connect({ ...options, webSocket: useWsPackage ? WebSocket : undefined });
    await nats.close();
    outcomes[name] = 'connected';
  } catch (error) {
    outcomes[name] = error.code;
  }
}
console.log(JSON.stringify(outcomes));
