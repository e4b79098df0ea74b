// A node with lost messages, restarts, moved aliases and late wills, and a reader that comes and goes. The test keeps
// its own account of what the reader has missed, and excuses it only while no counter can show that.
import { expect } from 'chai';
import { readings, sparkplug, sparkplugHost } from 'reactive-nats/readings';
import { BehaviorSubject, Subject } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { fakeTime } from '../support/fake-time.js';
import { fuzzing } from '../support/fuzz.js';
import { randomFrom } from '../support/random.js';
import { range } from '../support/record.js';
import { decodePayload } from './sparkplug-messages.js';
import { ModelNode } from './sparkplug-node.js';

const SEEDS = range(Math.ceil(fuzzing.numRuns / 50), fuzzing.seed);
const ignore = () => {};

/** The node, the way to the reader, and what the reader holds. */
function createPlant(seed, clock) {
  const random = randomFrom(seed);
  const plant = { random, messages$: new Subject(), held: new Map(), lossRate: 0, isAway: false, checked: 0 };
  let [lastSeq, lastSession, hasMissed, isBlind, arrived] = [undefined, undefined, false, false, []];
  const awaitedWills = new Set();

  plant.take = (reading) => {
    arrived.push(reading);
    if (!(plant.held.get(reading.tag)?.time > reading.time)) plant.held.set(reading.tag, reading);
  };
  plant.known = () =>
    new Map([...plant.held.values()].filter(({ good }) => good).map(({ tag, value }) => [tag, value]));
  plant.isExcused = () => isBlind;

  /** A loss is hidden if the next seq happens to fit. */
  function account({ type, seq, session }) {
    if (type === 'NDEATH') return;
    if (type === 'NBIRTH') awaitedWills.add(session);
    if (type === 'NBIRTH') [isBlind, lastSession] = [false, session];
    else if (hasMissed) isBlind = seq === (lastSeq + 1) % 256 || (seq === 0 && lastSeq === 0);
    [lastSeq, hasMissed] = [seq, false];
  }

  function check(message) {
    const { truth } = plant.node;
    const seemsLate =
      message.session < lastSession || (message.session > lastSession && awaitedWills.has(message.session));
    const isLastWill = message.type === 'NDEATH' && !plant.node.isAlive && !seemsLate;
    if (message.type === 'NDEATH') awaitedWills.delete(message.session);
    const isComplete = message.type.endsWith('DATA') || isLastWill;
    const claims = isComplete
      ? plant.known()
      : arrived.filter(({ good }) => good).map(({ tag, value }) => [tag, value]);
    for (const [tag, value] of claims) {
      plant.checked++;
      expect(value, `seed ${seed}: ${tag} after ${message.type} ${message.seq}`).to.equal(truth.get(tag));
    }
  }

  plant.node = new ModelNode(random, Date.now, (message) => {
    if (plant.isAway || random() < plant.lossRate) return (hasMissed = true);
    account(message);
    arrived = [];
    plant.messages$.next(message);
    if (!isBlind) check(message);
  });

  plant.step = () => {
    const { node } = plant;
    const dice = random();
    clock.tick(1 + Math.floor(random() * 500));
    if (!node.isAlive) node.start({ rebooted: dice < 0.3 });
    else if (dice < 0.85) node.change();
    else if (dice < 0.91) node.toggleDevice();
    else if (dice < 0.94) node.rebirth();
    else if (dice < 0.98) node.loseLink()();
    else {
      const sendWill = node.loseLink();
      node.start();
      sendWill();
    }
  };
  return plant;
}

describe('a model of a Sparkplug plant', () => {
  it('gives a strict reader no wrong good value, wherever seq, bdSeq or an alias shows the fault', () => {
    const clock = fakeTime();
    for (const seed of SEEDS) {
      const plant = createPlant(seed, clock);
      plant.messages$.pipe(readings(sparkplug({ strict: true }), { onError: ignore })).subscribe(plant.take);
      Object.assign(plant, { lossRate: 0.03, isAway: seed % 2 === 0 });
      for (let step = 0; step < 600; step++) {
        if (plant.random() < (plant.isAway ? 0.1 : 0.02)) plant.isAway = !plant.isAway;
        plant.step();
      }
      expect(plant.checked, `seed ${seed}`).to.be.above(100);
    }
  });

  it('has every tag known to a host again after each fault, with a request at most every 5 s', () => {
    const clock = fakeTime();
    let recoveries = 0;
    for (const seed of SEEDS) {
      const plant = createPlant(seed, clock);
      const { node, random } = plant;
      const status$ = new BehaviorSubject({ state: 'connected' });
      let askedAt = -Infinity;
      function publish(subject, bytes) {
        expect([subject, decodePayload(bytes).metrics[0].name]).to.eql(['spBv1//0.g.NCMD.e', 'Node Control/Rebirth']);
        expect(Date.now() - askedAt).to.be.at.least(5000);
        askedAt = Date.now();
        if (random() >= plant.lossRate) setTimeout(() => node.isAlive && node.rebirth(), 20);
      }
      const host = sparkplugHost({ observe: () => plant.messages$, status$, publish }, { onError: ignore });
      const subscription = host.readings$.subscribe(plant.take);
      afterTest(() => subscription.unsubscribe());

      for (let fault = 0; fault < 20; fault++) {
        const isLinkLost = random() < 0.3;
        Object.assign(plant, isLinkLost || fault === 0 ? { isAway: true } : { lossRate: 0.3 });
        if (isLinkLost) status$.next({ state: 'reconnecting' });
        range(1 + Math.floor(random() * 15)).forEach(plant.step);
        Object.assign(plant, { isAway: false, lossRate: 0 });
        status$.next({ state: 'connected' });

        // One message shows the fault, and then the node is quiet.
        clock.tick(1);
        if (node.isAlive) node.change();
        else node.start();
        clock.tick(6000);
        if (plant.isExcused()) continue;
        expect(plant.known(), `seed ${seed}, fault ${fault}`).to.eql(node.truth);
        recoveries++;
      }
      subscription.unsubscribe();
    }
    expect(recoveries).to.be.above(SEEDS.length * 18);
  });
});
