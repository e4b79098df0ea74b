import { expect } from 'chai';
import { of } from 'rxjs';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { eventually, record, rejection } from '../../support/record.js';
import { sharedServer, testHubAndLeaf, testServer } from '../../support/servers.js';
import { all, seqs, testStream } from '../../support/streams.js';

describe('the cause of a failed publish', () => {
  const server = sharedServer({ jetstream: true });

  it("is STREAM_FULL when the server's own storage is", async () => {
    const small = await testServer({ config: 'jetstream { max_file_store: 1MB }' });
    const { js, name } = await testStream(small);
    const large = new Uint8Array(100_000);
    const error = await eventually(() =>
      js.publish(`${name}.a`, large).then(
        () => undefined,
        (error) => error,
      ),
    );
    expect(error.code).to.equal('STREAM_FULL');
    expect(error.message).to.contain('max_file_store');
    expect((await rejection(all(of(large).pipe(persistTo(js, `${name}.a`))))).code).to.equal('STREAM_FULL');
  });

  it('points to the stream when only an observer listens', async () => {
    const { nats, js } = await testStream(server);
    record(nats.observe('observed'));
    const error = await rejection(js.publish('observed', 1, { timeout: 50 }));
    expect(error.code).to.equal('TIMEOUT');
    expect(error.message).to.contain('Check that a stream stores');
  });

  it("is the official client's name for an expectation, which would not be checked", async () => {
    const { js, name } = await testStream(server);
    for (const field of ['lastSequence', 'lastSubjectSequence', 'streamName', 'lastMsgID']) {
      const error = await rejection(js.publish(`${name}.a`, 1, { expect: { [field]: 5 } }));
      expect([error.code, error.message.includes(field)]).to.eql(['BAD_OPTION', true]);
    }
    expect((await js.streams.info(name)).state.messages).to.equal(0);
  });

  it('is named by persistTo while it tries, and at the end, when there is no JetStream', async () => {
    const nats = await connected(await testServer());
    const stored = record(of(1).pipe(persistTo(jetstream(nats), 'a', { retryFor: 2500 })));
    expect((await stored.failure()).code).to.equal('JETSTREAM_DISABLED');
    expect(nats.events.ofType('retrying').at(-1).error.code).to.equal('JETSTREAM_DISABLED');
  });

  it('may be an uplink that is down at the start, which persistTo waits for, with a domain or without', async () => {
    const { hub, leaf, uplink } = await testHubAndLeaf();
    const { name } = await testStream(hub);
    uplink.refuse();
    const nats = await connected(leaf);
    const handles = [jetstream(nats, { domain: 'hub' }), jetstream(nats)];
    const stored = handles.map((js) => record(of(1).pipe(persistTo(js, `${name}.a`, { timeout: 1000 }))));
    for (const code of ['JETSTREAM_DISABLED', 'STREAM_NOT_FOUND']) {
      await nats.events.find((event) => event.error?.code === code);
    }
    uplink.pass();
    expect(seqs((await Promise.all(stored.map((each) => each.completion()))).flat())).to.have.members([1, 2]);
    expect((await rejection(all(of(1).pipe(persistTo(handles[0], 'nowhere'))))).code).to.equal('STREAM_NOT_FOUND');
  });
});
