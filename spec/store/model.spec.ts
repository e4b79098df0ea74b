// Runs the model of model/run.ts. STORE_SEEDS and STORE_SERVER_SEEDS say for how many seeds, and STORE_SEED from which.
import { expect } from 'chai';
import sinon from 'sinon';
import { randomFrom } from '../support/random.js';
import { range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { runModel } from './model/run.js';
import { worldInMemory, worldOnServer } from './model/worlds.js';

const { STORE_SEED = 1, STORE_SEEDS = 40, STORE_SERVER_SEEDS = 2 } = process.env;

function holdsFor(seeds, makeWorld, outcomes) {
  const totals = Object.fromEntries(outcomes.map((outcome) => [outcome, 0]));

  for (const seed of range(Number(seeds), Number(STORE_SEED))) {
    it(`stores each event once and in order or rejects it, and never steps back, with seed ${seed}`, async () => {
      // What a page reports after its client has closed goes to the console.
      sinon.stub(console, 'warn');
      const random = randomFrom(seed);
      const world = await makeWorld(random);
      const counts = await runModel(world, random).finally(world.end);
      for (const outcome of Object.keys(totals)) totals[outcome] += counts[outcome];
    }).timeout(120_000);
  }

  it('has met every outcome', () => {
    for (const count of Object.values(totals)) expect(count).to.be.above(0);
  });
}

describe('eventStore: a model of four pages', () => {
  describe('on the stand-in', () => holdsFor(STORE_SEEDS, worldInMemory, ['stored', 'rejected', 'withdrawn']));

  describe('on a server', () => {
    const server = sharedServer({ jetstream: true });
    // Whether a discard comes in time is up to the machine here, and a few seeds may have none that does.
    holdsFor(STORE_SERVER_SEEDS, () => worldOnServer(server), ['stored', 'rejected']);
  });
});
