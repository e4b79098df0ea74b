import { expect } from 'chai';
import { testServer } from '../support/servers.js';
import { run } from './1.0-program.js';

describe('a program written against release 1.0', () => {
  it('gives the results that it gave then', async () => {
    const server = await testServer({ jetstream: true });
    const figures = { count: 2, sum: 4, mean: 2, min: 1, max: 3, stddev: 1, first: 1, last: 3, timeWeightedMean: 2 };
    expect(await run(server.url)).to.eql({
      window: {
        start: 0,
        end: 1000,
        partial: false,
        rejected: 0,
        tags: { 'tags.a': { ...figures, latest: { time: 500, value: 3 } } },
      },
      resampled: [1, 1, 3, 3],
      reply: 'HELLO',
      found: 'shouter',
      silence: 'NO_RESPONDERS',
      state: 16,
      replayed: [3, 4],
      consumed: [1, 3, 5, 7],
      limit: 90,
      snapshot: [['temp', 90]],
    });
  });
});
