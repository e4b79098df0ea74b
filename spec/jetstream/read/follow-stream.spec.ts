import { expect } from 'chai';
import { Observable } from 'rxjs';
import { json } from 'reactive-nats';
import { apiOf } from '../../../lib/jetstream/api.js';
import { followStream } from '../../../lib/jetstream/read/follow-stream.js';
import { record } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { behindProxy, testStream } from '../../support/streams.js';

describe('followStream', () => {
  const server = sharedServer({ jetstream: true });

  it('catches up again after each lost link and each refresh, with what was stored meanwhile', async () => {
    const { name, fill } = await testStream(server);
    await fill([1]);
    const { proxy, js } = await behindProxy(server);
    let following;
    const heard = record(
      new Observable((subscriber) => {
        following = followStream(apiOf(js), name, { codec: json() })(null, subscriber, {
          message: ({ data }) => subscriber.next(data),
          caughtUp: () => subscriber.next('caught up'),
          interrupted: () => subscriber.next('interrupted'),
          error: (error) => subscriber.error(error),
          closed: () => subscriber.complete(),
        });
      }),
    );
    await heard.count(2);
    proxy.refuse();
    await fill([2]);
    proxy.pass();
    await heard.count(5);
    following.refresh();
    expect(await heard.count(7)).to.eql([1, 'caught up', 'interrupted', 2, 'caught up', 'interrupted', 'caught up']);
    expect([following.position().seq, following.next]).to.eql([2, 3]);
  });
});
