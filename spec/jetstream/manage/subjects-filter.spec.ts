import { expect } from 'chai';
import { range, rejection } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { testStream } from '../../support/streams.js';

describe('streams.info with subjects_filter', () => {
  const server = sharedServer({ jetstream: true });

  it('counts the messages on each subject that matches', async () => {
    const { js, name } = await testStream(server);
    for (const subject of ['a.x', 'a.x', 'a.y', 'b.x']) await js.publish(`${name}.${subject}`);
    const subjectsOn = async (filter) => (await js.streams.info(name, { subjects_filter: filter })).state.subjects;
    expect(await subjectsOn(`${name}.a.*`)).to.eql({ [`${name}.a.x`]: 2, [`${name}.a.y`]: 1 });
    expect(await subjectsOn(`${name}.c`)).to.eql({});
    expect(await subjectsOn(undefined)).to.equal(undefined);
    expect((await rejection(subjectsOn(''))).code).to.equal('BAD_SUBJECT');
  });

  it('gives more subjects than one reply holds', async () => {
    const { nats, js, name } = await testStream(server, { storage: 'memory' });
    for (const n of range(100_010)) {
      // The server drops what waits too long for a stream, so every thousandth is confirmed.
      if (n % 1000 === 9) await js.publish(`${name}.${n}`);
      else nats.publish(`${name}.${n}`);
    }
    const { state } = await js.streams.info(name, { subjects_filter: '>' });
    expect(Object.keys(state.subjects)).to.have.length(100_010);
  });
});
