import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { range, rejection } from '../../support/record.js';
import { testServer } from '../../support/servers.js';

describe('streams.add, while the server removes the folders of a deleted stream', () => {
  /** The race is rare, so a responder stands in for a JetStream that loses it so many times. */
  async function losing(times) {
    const nats = await connected(await testServer());
    const error = { code: 500, err_code: 10049, description: 'error creating store for stream' };
    const asked = [];
    nats.observe('$JS.API.STREAM.CREATE.S').subscribe((message) => {
      asked.push(message);
      message.respond(asked.length > times ? { config: { name: 'S' } } : { error });
    });
    return { js: jetstream(nats), asked };
  }

  it('tries again', async () => {
    const { js, asked } = await losing(2);
    expect((await js.streams.add({ name: 'S' })).config.name).to.equal('S');
    expect(asked).to.have.length(3);
  });

  it('gives the error if it lasts', async () => {
    const { js, asked } = await losing(Infinity);
    expect((await rejection(js.streams.add({ name: 'S' }))).message).to.include('error creating store');
    expect(asked).to.have.length(3);
  });

  it('makes a real stream again and again', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true }), { debug: false }));
    for (const round of range(100)) {
      const { config } = await js.streams.add({ name: 'S', description: `round ${round}` });
      expect(config.description).to.equal(`round ${round}`);
      await js.streams.delete('S');
    }
  });
});
