import { expect } from 'chai';
import { service } from 'reactive-nats/services';
import { connected } from '../support/clients.js';
import { record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('a command that waits', () => {
  const server = sharedServer();

  for (const given of ['SIGTERM', 0]) {
    it(`serves as a listener of the process, which is given ${given}`, async () => {
      const nats = await connected(server);
      const running = service(nats, { name: 'boiler', version: '1.0.0' });
      record(running.run$);
      const states = record(nats.status$);
      for (const command of [nats.flush, nats.rtt, nats.reconnect, running.stop, nats.drain]) await command(given);
      const { error } = await states.find(({ state }) => state === 'closed');
      expect(error).to.equal(undefined);
    });
  }

  it('refuses a bare timeout, which it would not keep', async () => {
    const nats = await connected(server);
    expect((await rejection(nats.flush(500))).code).to.equal('BAD_OPTION');
  });
});
