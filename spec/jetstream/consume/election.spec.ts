import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { record } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { testWorker } from './test-worker.js';

/** More than the tries after which a worker believes that its pulls cannot reach JetStream. */
const ANSWERS_WITHOUT_LEADER = 6;

describe('a worker of a consumer that is electing its first leader', () => {
  const server = sharedServer({ jetstream: true });

  // A cluster of 2.10 does this for a moment. The proxy holds that moment still: a replica describes the consumer, and
  // nobody listens for pulls.
  it('waits for the leader', async () => {
    const { nats, name, info } = await testWorker(server, 1);
    const leaderless = { ...(await info()), cluster: { name: 'test' } };
    record(nats.serve('replica', () => leaderless));
    await nats.flush();

    let questions = 0;
    const isElecting = () => questions <= ANSWERS_WITHOUT_LEADER;
    const proxy = await testProxy(server.port);
    proxy.toServer = (bytes) =>
      bytes
        .toString()
        .replace(/\$JS\.API\.CONSUMER\.INFO\S+/g, (subject) => {
          questions++;
          return isElecting() ? 'replica' : subject;
        })
        .replace(/\$JS\.API\.CONSUMER\.MSG\.NEXT\S+/g, (subject) => (isElecting() ? 'nobody' : subject));

    const js = jetstream(await connected(proxy, { debug: false }));
    const [first] = await record(js.consume(name, 'w')).count(1);
    expect([first.seq, isElecting()]).to.eql([1, false]);
  });
});
