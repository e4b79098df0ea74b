import { expect } from 'chai';
import { fakeWindow, scriptedClient } from '../support/fake-time.js';
import { range, record } from '../support/record.js';

const MINUTE = 60_000;
const pings = (link) => link.written.split('PING').length - 1;

async function linked(options = {}) {
  const scene = scriptedClient(options);
  const seen = record(scene.nats.observe('a'));
  await scene.nats.flush();
  scene.links[0].written = '';
  /** Lets `time` pass with no timer firing, and then fires those that are due. */
  const sleep = async (time) => {
    scene.clock.setSystemTime(scene.clock.now + time - 1000);
    await scene.clock.tickAsync(1000);
  };
  return { ...scene, seen, link: scene.links[0], sleep };
}

describe('the heartbeat', () => {
  for (const [options, deadline] of [
    [{}, 60_000],
    [{ pingInterval: 500, maxPingOut: 3 }, 2000],
  ]) {
    it(`gives up a mute link after ${deadline} ms under ${JSON.stringify(options)}, and no sooner`, async () => {
      const { clock, link, links, state } = await linked({ ...options, reconnectDelay: () => 1 });
      link.mute = true;
      await clock.tickAsync(deadline - 1);
      expect(state()).to.equal('connected');
      expect(pings(link)).to.equal(options.maxPingOut ?? 2);
      await clock.tickAsync(2);
      expect(link.closed).to.equal(true);
      expect(links).to.have.length(2);
    });
  }

  it('ignores whatever the old socket does afterwards', async () => {
    const { nats, clock, link, links, seen, statuses } = await linked();
    link.mute = true;
    await clock.tickAsync(MINUTE + 1);
    const before = () => [statuses.values.length, nats.events.values.length, links.length, links[1].written];
    const expected = before();

    link.receive('MSG a 1 0\r\n\r\nPING\r\nPONG\r\nINFO {"ldm":true}\r\n-ERR \'Authorization Violation\'\r\n');
    link.listener.writable();
    link.listener.closed();
    await clock.tickAsync(1000);
    expect(before()).to.eql(expected);
    expect(seen.values).to.eql([]);
    links[1].receive('MSG a 1 0\r\n\r\n');
    expect(seen.values).to.have.length(1);
  });

  it('takes any message as a sign of life, since a PONG may wait behind a backlog', async () => {
    const { clock, link, links } = await linked();
    link.mute = true;
    for (let round = 0; round < 10; round++) {
      await clock.tickAsync(30_000);
      link.receive('MSG a 1 0\r\n\r\n');
    }
    expect(links).to.have.length(1);
  });

  it('keeps a healthy link through throttled timers and a long sleep, and probes on waking', async () => {
    const { link, links, sleep, state } = await linked();
    for (const time of range(10).fill(MINUTE)) await sleep(time);
    const before = pings(link);
    await sleep(30 * MINUTE);
    expect(pings(link)).to.equal(before + 1);
    expect([links.length, state()]).to.eql([1, 'connected']);
  });

  it('finds a link that died during a sleep 4 s after waking', async () => {
    const { clock, link, sleep } = await linked();
    link.mute = true;
    await sleep(30 * MINUTE);
    await clock.tickAsync(3999);
    expect(link.closed).to.equal(false);
    await clock.tickAsync(1);
    expect(link.closed).to.equal(true);
  });

  it('finds a dead link while timers are throttled', async () => {
    const { link, sleep } = await linked();
    link.mute = true;
    for (const time of range(3).fill(MINUTE)) await sleep(time);
    expect(link.closed).to.equal(true);
  });

  it('takes a timer for a sleep only when it is over 5 s late', async () => {
    const { link, sleep } = await linked();
    await sleep(1000 + 5000);
    expect(pings(link)).to.equal(0);
    await sleep(1000 + 5001);
    expect(pings(link)).to.equal(1);
  });

  for (const event of ['online', 'visibilitychange']) {
    it(`probes at once on the ${event} event, or cuts a pause between dials short`, async () => {
      const listeners = fakeWindow();
      const { clock, link, state } = await linked({ reconnectDelay: () => MINUTE });
      const wake = () => {
        listeners.get(event).forEach((listener) => listener());
        return clock.tickAsync(0);
      };
      await wake();
      expect(pings(link)).to.equal(1);
      link.listener.closed();
      await clock.tickAsync(1000);
      expect(state()).to.equal('reconnecting');
      await wake();
      expect(state()).to.equal('connected');
    });
  }
});
