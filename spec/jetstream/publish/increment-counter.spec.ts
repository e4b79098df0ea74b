import { expect } from 'chai';
import { json } from 'reactive-nats';
import { incrementCounter } from 'reactive-nats/jetstream';
import { range, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { testStream } from '../../support/streams.js';

describe('incrementCounter', () => {
  const server = sharedServer({ jetstream: true });

  it('gives each total exactly, also past 2^53 and below 0', async function () {
    if (!isAtLeast(server, '2.12')) this.skip();
    const { js, name } = await testStream(server, { allow_msg_counter: true });
    const add = (by) => incrementCounter(js, `${name}.hits`, by);
    expect(await Promise.all(range(3).map(() => add(undefined)))).to.eql([1n, 2n, 3n]);
    expect([await add(-5), await add(0), await add(-0), await add(2n ** 64n + 3n)]).to.eql([
      -2n,
      -2n,
      -2n,
      2n ** 64n + 1n,
    ]);
    const stored = await js.streams.getMessage(name, { last_by_subj: `${name}.hits` }, { codec: json() });
    expect(stored.data).to.eql({ val: '18446744073709551617' });

    const error = await rejection(js.publish(`${name}.hits`, 1));
    expect([error.err_code, error.message.includes('incrementCounter')]).to.eql([10169, true]);
  });

  it('refuses an inexact step, and names the setting that is missing', async () => {
    const { js, name } = await testStream(server);
    for (const by of [1.5, NaN, Infinity, 2 ** 53, '1', null]) {
      expect((await rejection(incrementCounter(js, `${name}.a`, by))).code).to.equal('BAD_OPTION');
    }
    const error = await rejection(incrementCounter(js, `${name}.a`, 1));
    expect([error.code, error.message.includes('allow_msg_counter')]).to.eql(['UNSUPPORTED', true]);
    expect((await js.streams.info(name)).state.messages).to.equal(0);
  });
});
