import { expect } from 'chai';
import { NatsError } from 'reactive-nats';
import { bySubject, fields, sparkplug } from 'reactive-nats/readings';
import sinon from 'sinon';
import { RebirthRequests } from '../../lib/readings/sparkplug/rebirth-requests.js';
import { afterTest } from '../support/cleanup.js';
import { fakeTime } from '../support/fake-time.js';
import { readThroughJson, T } from './read.js';
import { bdSeq, double, sent } from './sparkplug-messages.js';

const birth = (node) => sent(`NBIRTH.${node}`, [bdSeq(0), double('a', 1)], { seq: 0 });
const data = (node, seq) => sent(`NDATA.${node}`, [double('a', 2)], { seq, timestamp: T + seq });

function setUp(options = {}) {
  const clock = fakeTime();
  const start = clock.now;
  const asked = [];
  const publisher = { publish: (subject) => asked.push(`${clock.now - start} ${subject}`) };
  const requests = new RebirthRequests(publisher, options);
  afterTest(() => requests.close());
  const format = bySubject({ 'gw.>': fields(), '>': sparkplug() });
  let state = format.initial();
  const read = (...messages) => ({ state } = readThroughJson(requests.watch(format), messages, state));
  return { clock, asked, publisher, requests, format, read };
}

describe('requests for a rebirth', () => {
  it('go to a node whose birth was not seen or that is out of step, and to no other', () => {
    const { asked, read } = setUp();
    read(data('late', 7), birth('lossy'), data('lossy', 2), birth('fine'), data('fine', 1));
    expect(asked).to.eql(['0 spBv1//0.g.NCMD.late', '0 spBv1//0.g.NCMD.lossy']);
  });

  it('keep the prefix and the spelling of the subject', () => {
    const { asked, read } = setUp();
    read({ ...data('e', 1), subject: 'site1.spBv1.0.g//1.DDATA.e//2.d' });
    expect(asked).to.eql(['0 site1.spBv1.0.g//1.NCMD.e//2']);
  });

  it('are 5 s apart, also across a birth, and reach a node that has fallen quiet three times', () => {
    const { clock, asked, read } = setUp();
    read(data('e', 7), data('e', 8), birth('e'), data('e', 2));
    clock.tick(60_000);
    expect(asked.map((line) => parseInt(line))).to.eql([0, 5000, 10_000, 15_000]);
    expect(clock.countTimers()).to.equal(0);
  });

  it('back off for a reader that never stays in step, until the node has been in step for 5 s', () => {
    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    const { clock, asked, read } = setUp();
    for (let second = 0; second < 3600; second++) {
      read(birth('e'), data('e', 2));
      clock.tick(1000);
    }
    const times = asked.map((line) => parseInt(line) / 1000);
    const pauses = times.slice(1).map((time, index) => time - times[index]);
    expect(pauses).to.eql([...Array(12).fill(5), 10, 20, 40, 80, 160, 320, 600, 600, 600, 600]);
    expect(warn.args.join()).to.contain("all of the node's topics");
    read(birth('e'));
    clock.tick(5000);
    read(data('e', 2));
    expect(parseInt(asked.at(-1))).to.equal(3_605_000);
  });

  it('end with the birth or death of the node, or with close()', () => {
    const { clock, asked, read, requests } = setUp();
    read(data('e', 7), birth('e'), data('f', 7), sent('NDEATH.f', [bdSeq(0)]));
    clock.tick(60_000);
    read(data('h', 7));
    requests.close();
    expect([asked.length, clock.countTimers()]).to.eql([3, 0]);
  });

  it('wait until they are allowed, and then go only to the nodes that still need them', () => {
    let isLive = false;
    const { clock, asked, read } = setUp({ allowed: () => isLive });
    read(data('e', 7), data('f', 7), birth('f'));
    clock.tick(60_000);
    isLive = true;
    clock.tick(1000);
    expect(asked).to.eql(['60250 spBv1//0.g.NCMD.e']);
  });

  it('resume from a saved state', () => {
    const { asked, requests, format } = setUp();
    const messages = [
      data('late', 7),
      birth('lossy'),
      data('lossy', 2),
      birth('fine'),
      birth('dead'),
      sent('NDEATH.dead', []),
    ];
    requests.resume(format, readThroughJson(format, messages).state);
    expect(asked).to.eql(['0 spBv1//0.g.NCMD.late', '0 spBv1//0.g.NCMD.lossy']);
  });

  it('cost no reading if they cannot be sent, and are tried again', () => {
    const { clock, asked, publisher, read } = setUp();
    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    const failing = sinon.stub(publisher, 'publish').throws(new NatsError('OUTBOX_FULL', 'The outbox is full.'));
    expect(read(data('e', 7)).rows).to.have.length(1);
    failing.restore();
    clock.tick(5000);
    expect(asked).to.eql(['5000 spBv1//0.g.NCMD.e']);
    expect(warn.firstCall.args[0]).to.include('"g/e"').and.include('outbox is full');
  });
});
