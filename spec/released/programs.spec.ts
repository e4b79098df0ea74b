import { expect } from 'chai';
import { application } from '../angular/application.js';
import { eventually } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { run } from './1.0-program.js';
import * as d3182f8 from './d3182f8-program.js';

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

describe('a program written against release d3182f8 gives the results that it gave then', () => {
  const serverUrl = async () => (await testServer({ jetstream: true })).url;

  it('with readings', async () => {
    expect(await d3182f8.runReadings()).to.eql({
      fields: [['temp', 0, 2.5, true]],
      influx: [['boiler.temp', 1000, 3, true]],
      own: [
        ['a', 0, 1, true],
        ['a', 30_000, 3, true],
      ],
      errors: ['broken'],
      window: { count: 2, gained: 2, median: 2 },
    });
  });

  it('with the historian', async () => {
    const windows = [
      { start: 0, count: 2, mean: 2, span: 2 },
      { start: 60_000, count: 2, mean: 11, span: 8 },
    ];
    expect(await d3182f8.runHistorian(await serverUrl())).to.eql({ recorded: windows, stored: windows });
  });

  it('with the store', async () => {
    const both = ['theirs', 'mine'];
    expect(await d3182f8.runStore(await serverUrl())).to.eql({
      optimistic: { state: both, confirmed: ['theirs'], pending: [{ list: 'a', item: 'mine' }] },
      seq: 2,
      again: { state: both, confirmed: both, pending: [] },
    });
  });

  it('with objects', async () => {
    expect(await d3182f8.runObjects(await serverUrl())).to.eql({
      sent: 15,
      info: { size: 15, chunks: 4, description: 'Bread' },
      streamed: 'flour and water',
      linked: 'flour and water',
      listed: ['bread.txt'],
      missing: null,
    });
  });

  it('with Angular', async () => {
    const url = await serverUrl();
    const { injector, tick } = application(d3182f8.providersFor(url));
    const until = (condition) =>
      eventually(() => {
        tick();
        return condition();
      });
    expect(await d3182f8.runAngular(url, injector, until)).to.eql({
      state: 'connected',
      seeded: 21.5,
      limit: 90,
      revision: 2,
      seq: 1,
      items: ['mine'],
    });
  });
});
