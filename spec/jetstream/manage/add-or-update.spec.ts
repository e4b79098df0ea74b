import { expect } from 'chai';
import { range, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { testStream } from '../../support/streams.js';

describe('consumers.addOrUpdate', () => {
  const server = sharedServer({ jetstream: true });

  it('adds, and then replaces the configuration and keeps the position', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(1));
    const declare = (config) => js.consumers.addOrUpdate(name, { durable_name: 'w', ...config });
    await Promise.all(range(3).map(() => declare({ description: 'first', max_ack_pending: 5 })));
    const [message] = await record(js.consume(name, 'w')).count(1);
    await message.ackConfirmed();

    const { config, ack_floor: floor } = await declare({ max_ack_pending: 7 });
    expect([config.description, config.max_ack_pending, floor.stream_seq]).to.eql([undefined, 7, 1]);
    expect((await rejection(declare({ deliver_policy: 'new' }))).code).to.equal('JETSTREAM');
  });

  it('refuses a configuration without a name, which would add another consumer each time', async () => {
    const { js, name } = await testStream(server);
    expect((await rejection(js.consumers.addOrUpdate(name, {}))).code).to.equal('BAD_OPTION');
  });

  it('keeps a pause, unless pause_until is given', async function () {
    if (!isAtLeast(server, '2.11')) this.skip();
    const { js, name } = await testStream(server);
    const declare = (config) => js.consumers.addOrUpdate(name, { durable_name: 'w', ...config });
    await declare({});
    expect((await declare({ pause_until: '2200-01-01T00:00:00Z' })).paused).to.equal(true);
    expect((await declare({ description: 'next' })).paused).to.equal(true);
  });
});
