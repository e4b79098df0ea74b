import { expect } from 'chai';
import { text } from 'reactive-nats';
import { litmus, readings } from 'reactive-nats/readings';
import { connected } from '../support/clients.js';
import { range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

const payloadOf = (value) => JSON.stringify({ deviceName: 'press', tagName: 'temp', value, note: 'x'.repeat(100) });

describe('readings straight after observe', () => {
  const server = sharedServer();
  let nats;

  beforeEach(async () => {
    nats = await connected(server);
  });

  /** Each payload arrives in a read of its own, and so overwrites the one before it. */
  async function publishInTurn(payloads) {
    for (const payload of payloads) {
      nats.publish('plant', payload);
      await nats.flush();
    }
  }

  it("keeps the options of observe, and leaves another subscriber's payloads whole", async () => {
    const messages$ = nats.observe('plant', { max: 3 });
    const seen = record(messages$.pipe(readings(litmus())));
    const plain = record(messages$);
    await publishInTurn(range(5).map(payloadOf));
    expect([seen.values.map(({ value }) => value), seen.completed]).to.eql([[0, 1, 2], true]);
    expect(plain.values.map(({ data }) => text.decode(data))).to.eql(range(3).map(payloadOf));
  });

  it('gives onError bytes that last', async () => {
    const reported = [];
    const onError = (error, message) => reported.push(error.bytes, message.data);
    record(nats.observe('plant').pipe(readings(litmus(), { onError })));
    await publishInTurn(['{"value":', payloadOf(1)]);
    expect(reported.map(text.decode)).to.eql(['{"value":', '{"value":']);
  });

  it('gives bytes that last to a format that wraps one of ours', async () => {
    const kept = [];
    const inner = litmus();
    function read(message, context) {
      kept.push(message.data);
      return inner.read(message, context);
    }
    record(nats.observe('plant').pipe(readings({ ...inner, read })));
    await publishInTurn(range(3).map(payloadOf));
    expect(kept.map(text.decode)).to.eql(range(3).map(payloadOf));
  });
});
