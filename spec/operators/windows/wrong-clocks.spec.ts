import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import sinon from 'sinon';
import { aggregateWindows } from '../../../lib/operators/index.js';
import { range } from '../../support/record.js';
import { live, reading, replay } from './samples.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const START = Date.UTC(2025, 0, 1);
const STEP = 5 * MINUTE;
const OPTIONS = { size: STEP, lateness: 2000, reviseFor: 10 * MINUTE, idleTimeout: 2000 };

/** A reading every five minutes. `clock` gives the device's time for the true one, both counted from the start. */
function* gateway(days, clock, strayAt = -1) {
  for (let at = 0; at < days * DAY; at += STEP) {
    yield reading('temp', START + clock(at), 1, { received: START + at });
    if (at === strayAt) yield reading('stray', START + at, 1);
  }
}

/** When each rejected reading arrived, counted from the start. */
function losses(readings, options = OPTIONS) {
  const { rejects, error } = replay(aggregateWindows, readings, options);
  expect(error).to.equal(undefined);
  return rejects.map(([, { received }]) => received - START);
}

describe('a year of windows under idleTimeout', function () {
  this.timeout(60_000);
  const FAULT = 100 * DAY;
  const frozenFor = (span, resumed) => (at) => (at < FAULT ? at : at < FAULT + span ? FAULT : resumed(at, span));

  const harmless = {
    'loses 50 ppm': (at) => at * (1 - 50e-6),
    'gains 25 ppm': (at) => at * (1 + 25e-6),
    'loses 50 ppm, and is set right each month': (at) => at - (at % (30 * DAY)) * 50e-6,
    'is stepped forward': (at) => (at < FAULT ? at - HOUR : at),
    'freezes for hours, and is then set right': frozenFor(20 * HOUR, (at) => at),
    'freezes for weeks': frozenFor(30 * DAY, (at) => at),
    'freezes for hours, and then runs on': frozenFor(20 * HOUR, (at, span) => at - span),
  };
  for (const [name, clock] of Object.entries(harmless)) {
    it(`loses nothing of a clock that ${name}`, () => expect(losses(gateway(365, clock))).to.deep.equal([]));
  }

  it('loses nothing after a frozen clock whose readings are dropped as repeats', () => {
    const clock = frozenFor(DAY, (at, span) => at - span);
    expect(losses(gateway(103, clock), { ...OPTIONS, dropRepeats: true })).to.deep.equal([]);
  });

  const overtaken = {
    'that is set back by an hour': () => gateway(365, (at) => (at < FAULT ? at : at - HOUR)),
    'that is an hour behind one stray message': () => gateway(365, (at) => at - HOUR, FAULT),
  };
  for (const [name, readings] of Object.entries(overtaken)) {
    it(`waits for a clock ${name}`, () => {
      const lost = losses(readings());
      expect(lost).to.have.length.within(1, HOUR / STEP);
      expect(lost.at(-1)).to.be.at.most(FAULT + HOUR);
    });
  }

  it('waits again for a clock that is set back a second time, and further', () => {
    const lost = losses(gateway(3, (at) => (at < DAY ? at : at < DAY + 3 * HOUR ? at - HOUR : at - 7 * HOUR)));
    expect(lost.at(-1)).to.be.within(DAY + 8 * HOUR, DAY + 9 * HOUR);
  });

  it('lets a frozen clock fill half of maxSamples, and takes its readings again once it is set', () => {
    const clock = frozenFor(200 * DAY, (at) => at);
    const lost = losses(gateway(365, clock), { ...OPTIONS, maxSamples: 400 });
    expect(lost[0]).to.be.within(FAULT + 200 * STEP, FAULT + 200 * STEP + HOUR);
    expect(lost.at(-1)).to.equal(FAULT + 200 * DAY - STEP);
  });
});

describe('windows beside a source whose readings are late', () => {
  const beside = (clock) => [
    reading('healthy', START, 1),
    ...range(600, 1).map((second) => reading('other', clock(second), 1, { received: START + second * 1000 })),
  ];
  const options = { size: MINUTE, idleTimeout: 5000, emitEmpty: true };
  const closed = (readings) => replay(aggregateWindows, readings, options).windows.filter(({ partial }) => !partial);

  it('still close the last window of a source that stops', () => {
    expect(closed(beside((second) => second * 1000)).map(({ start }) => start)).to.deep.equal([START]);
  });

  it('go on with empty windows if its clock stands still', () => {
    expect(closed(beside(() => START - HOUR))).to.have.length(10);
  });

  it('are the same live and replayed', () => {
    const readings = [...gateway(1, (at) => at - HOUR, 2 * HOUR)];
    const all = { ...OPTIONS, emitEmpty: true };
    deepStrictEqual(live(aggregateWindows, readings, all, -START), replay(aggregateWindows, readings, all));
  });
});

describe('an old stamp in a first message', () => {
  const old = (tag, age, value = 1) => reading(tag, START - age, value, { received: START });
  const cut = (readings, more) =>
    replay(aggregateWindows, readings, { size: MINUTE, emitEmpty: true, ...more }).windows;
  let warn;
  beforeEach(() => (warn = sinon.stub(console, 'warn')));
  afterEach(() => warn.restore());

  it('brings no empty windows, and its value is carried on', () => {
    const windows = cut([old('mode', 21 * DAY), old('setpoint', 3 * DAY, 175), old('temp', 0), old('temp', -MINUTE)]);
    expect(windows.map(({ start }) => START - start)).to.deep.equal([21 * DAY, 3 * DAY, 0, -MINUTE]);
    expect(windows[2].tags.setpoint.timeWeightedMean).to.equal(175);
    expect(warn.args[0][0]).to.contain('empty windows is left out');
  });

  it('brings no weeks of them when its own tag changes after a silence', () => {
    const readings = [old('mode', 21 * DAY), reading('mode', START + 5 * MINUTE, 2)];
    expect(cut(readings, { idleTimeout: 2000 })).to.have.length(7);
  });

  it('is not a long weekend, a gap in a backlog, a gap that was watched, or a few days of daily windows', () => {
    expect(cut([old('temp', 3 * DAY), old('temp', 0)])).to.have.length(3 * 1440 + 1);
    expect(cut([old('temp', 8 * DAY), old('temp', 8 * DAY - 1), old('temp', 0)])).to.have.length(8 * 1440 + 1);
    expect(cut([reading('temp', START - 8 * DAY, 1), old('temp', 0)])).to.have.length(8 * 1440 + 1);
    expect(cut([old('temp', 21 * DAY), old('temp', 0)], { size: DAY })).to.have.length(22);
    expect(warn.args).to.be.empty;
  });
});
