import { expect } from 'chai';
import { connect, createClient, publishTo } from 'reactive-nats';
import { discover, service } from 'reactive-nats/services';
import sinon from 'sinon';
import { connected, testClient } from '../support/clients.js';
import { record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

const CLOCK = { name: 'clock', version: '1.0.0' };
const nothing = () => {};

describe('options of the official client', () => {
  const server = sharedServer();

  for (const [name, call] of [
    ['port', () => createClient({ servers: 'edge.test:4222', port: 4333 })],
    ['wsFactory', () => createClient({ wsFactory: nothing })],
    ['reconnectToServer', () => createClient({ reconnectToServer: nothing })],
    ['callback', (nats) => nats.observe('a', { callback: nothing })],
    ['max', (nats) => nats.serve('a', nothing, { max: 1 })],
    ['traceOnly', (nats) => nats.publish('a', '', { traceOnly: true })],
    ['traceDestination', (nats) => nats.request('a', '', { traceDestination: 'trace' })],
    ['traceOnly', (nats) => publishTo(nats, 'a', { traceOnly: true })],
    ['maxWait', (nats) => nats.requestMany('a', '', { maxWait: 100 })],
    ['maxMessages', (nats) => nats.requestMany('a', '', { maxMessages: 1 })],
    ['strategy', (nats) => discover(nats, 'ping', { strategy: 'count' })],
    ['statsHandler', (nats) => service(nats, { ...CLOCK, statsHandler: nothing })],
  ]) {
    it(`are refused where ignoring ${name} would give another result`, () => {
      const error = thrown(() => call(testClient({ servers: server.url })));
      expect(error.code).to.equal('BAD_OPTION');
      expect(error.message).to.match(new RegExp(`^${name} .* Use `));
    });
  }

  it('are refused where a bare value stands for the options', async () => {
    const nats = testClient({ servers: server.url });
    for (const call of [
      () => nats.observe('a', nothing),
      () => nats.publish('a', '', 'reply'),
      () => nats.request('a', '', 1000),
      () => service(nats, CLOCK).addGroup('time', 'workers'),
    ]) {
      expect(thrown(call).code).to.equal('BAD_OPTION');
    }
    expect((await rejection(nats.drain(1000))).code).to.equal('BAD_OPTION');
  });

  it('get a warning each where they only tune, and the client works', async () => {
    const warn = sinon.stub(console, 'warn');
    const nats = await connect({ servers: server.url, reconnectTimeWait: 0, verbose: true, waitOnFirstConnect: true });
    record(nats.observe('a', { slow: 10 }));
    await nats.close();
    const names = warn.args.map(([message]) => message.split(' ')[1]);
    expect(names).to.eql(['reconnectTimeWait', 'verbose', 'waitOnFirstConnect', 'slow']);
  });

  it('pass where they ask for what happens anyway', async () => {
    const warn = sinon.stub(console, 'warn');
    await connected(server, { port: server.port, verbose: false, waitOnFirstConnect: true, wsFactory: undefined });
    expect(warn.called).to.equal(false);
  });
});
