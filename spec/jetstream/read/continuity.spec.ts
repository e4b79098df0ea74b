import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { foldEvents } from 'reactive-nats/jetstream';
import { range, record, rejection } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { all, behindProxy, seqs, testStream } from '../../support/streams.js';

const SECOND = 1e9;
const count = (js, name, options = {}) => foldEvents(js, name, { initial: 0, reduce: (n) => n + 1, ...options });
const followers = (active) => ({ leader: 'a', replicas: ['b', 'c'].map((name) => ({ name, active })) });

/** Lets `change` edit each STREAM.INFO answer: a real cluster or clock cannot be made to be wrong on demand. */
function editStreamInfo(proxy, change) {
  const ANSWER = /MSG (\S+ \d+) \d+\r\n(\{"type":"io.nats.jetstream.api.v1.stream_info_response".*)\r\n/g;
  proxy.toClient = (bytes) =>
    String(bytes).replace(ANSWER, (_, address, text) => {
      const info = JSON.parse(text);
      change(info);
      const edited = JSON.stringify(info);
      return `MSG ${address} ${edited.length}\r\n${edited}\r\n`;
    });
}

describe('a read that goes on in a stream', () => {
  const server = sharedServer({ jetstream: true });

  async function folded() {
    const { js: direct, name, fill } = await testStream(server);
    await fill([1, 2, 3]);
    return { direct, name, fill, resume: await firstValueFrom(count(direct, name)), ...(await behindProxy(server)) };
  }

  /** The leader's next `answers` lack its last message. */
  function lag(proxy, answers, active = SECOND) {
    editStreamInfo(proxy, (info) => {
      info.cluster = followers(active);
      if (answers-- > 0) info.state.last_seq--;
    });
  }

  it('waits for a leader that has yet to apply what a follower delivered', async () => {
    const { proxy, nats, js, name, resume } = await folded();
    lag(proxy, 3);
    expect(await firstValueFrom(count(js, name, { resume }))).to.eql(resume);
    expect(nats.events.values).to.eql([]);
  });

  it('ends no earlier than what its client has been delivered', async () => {
    const { proxy, js, name } = await folded();
    await firstValueFrom(js.replay(name, { from: 'last' }));
    lag(proxy, 2);
    expect(seqs(await all(js.replay(name, { follow: false })))).to.eql([1, 2, 3]);
  });

  it('believes a leader that stays behind, but not one that has lost its followers', async () => {
    const { proxy, nats, js, name, resume } = await folded();
    lag(proxy, Infinity, 10 * SECOND);
    const states = record(count(js, name, { resume }));
    await Promise.race([nats.events.find((event) => event.type === 'retrying'), states.count(1)]);
    lag(proxy, Infinity);
    expect((await states.failure()).code).to.equal('STREAM_RECREATED');
  });

  it("does not end while its consumer's replica lacks the leader's last message", async () => {
    const { proxy, nats, js, name, fill } = await folded();
    editStreamInfo(proxy, (info) => (info.state.last_seq = 4));
    const messages = record(js.replay(name, { follow: false }));
    await messages.count(3);
    await nats.flush();
    await fill([4]);
    expect(seqs(await messages.completion())).to.eql(range(4, 1));
  });

  it('takes a clock that was set back for no new stream', async () => {
    const { proxy, js, name, fill, resume } = await folded();
    await fill([4]);
    editStreamInfo(proxy, (info) => (info.state.first_ts = '2200-01-01T00:00:00Z'));
    expect((await firstValueFrom(count(js, name, { resume }))).state).to.equal(4);
  });

  it('notices a stream that kept its start, but lost its end and was written again', async () => {
    const { js, name, fill, resume } = await folded();
    await fill([4]);
    const words = resume.mark.split(' ');
    words[4] = String(BigInt(words[4]) + 1n);
    const error = await rejection(firstValueFrom(count(js, name, { resume: { ...resume, mark: words.join(' ') } })));
    expect(error.code).to.equal('STREAM_RECREATED');
  });
});
