import { expect } from 'chai';
import { from } from 'rxjs';
import { tagList } from '../../../lib/operators/tags/tag-rules.js';
import { figuresKind } from '../../../lib/operators/windows/figures-kind.js';
import { windowOperator } from '../../../lib/operators/windows/window-operator.js';
import { windowSettings } from '../../../lib/operators/windows/window-settings.js';
import { mapTags } from '../../../lib/readings/index.js';
import { record } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';
import { reading } from '../windows/samples.js';

const temp = { source: 'AI1', name: 'temp', unit: '°C', scale: 0.5, offset: -40 };
const mapped = (readings, options) => record(from(readings).pipe(mapTags([temp, { source: 'mode' }], options))).values;

describe('mapTags', () => {
  it('renames a tag and scales its numbers, and leaves the input as it is', () => {
    const inputs = [200, true, 'open', null].map((value) => Object.freeze(reading('AI1', 1, value, { good: !!value })));
    expect(mapped(inputs)).to.deep.equal(
      [60, true, 'open', null].map((value) => reading('temp', 1, value, { good: !!value })),
    );
  });

  it('drops the tags that are not listed, unless they are to be kept', () => {
    const inputs = [reading('mode', 1, 7, { text: '007' }), reading('constructor', 1, 1)];
    expect(mapped(inputs)).to.deep.equal([inputs[0]]);
    expect(mapped(inputs, { others: 'keep' })).to.deep.equal(inputs);
  });

  it('refuses a bad entry at the call, by its place and field', () => {
    const counter = { source: 'a', kind: 'counter' };
    const faults = {
      source: [undefined, '', 'AI1'],
      name: [7, 'temp'],
      unit: [1],
      kind: ['digital'],
      scale: [0, -1, '2'],
      offset: [NaN],
      rollover: [0],
      maxRate: ['1'],
      maxHold: [0],
    };
    for (const [field, values] of Object.entries(faults)) {
      for (const value of values)
        expectBadOption(() => mapTags([temp, { ...counter, [field]: value }]), `tags[1].${field}`);
    }
    expectBadOption(() => mapTags([{ ...temp, rollover: 65_536 }]), 'tags[0].rollover');
    expectBadOption(() => mapTags([null]), 'tags[0].source');
    expectBadOption(() => mapTags(temp), 'tags');
    expectBadOption(() => mapTags([], { others: 'pass' }), 'others');
  });
});

describe('a tag list in windows', () => {
  function windowOf(entries, readings, options) {
    const list = tagList(entries, options);
    const settings = windowSettings({ size: 10_000, maxHold: 8000, figures: list.figuresOf });
    const cut = windowOperator(settings, figuresKind(settings, list.figuresOf, list.maxHoldOf));
    return record(from([...readings, { ...readings[0], time: 10_000, received: 10_000 }].map(list.map)).pipe(cut))
      .values[0];
  }

  it('counts a wrap, a reset and a jump in the units of the source', () => {
    const resets = [];
    const meter = {
      source: 'raw',
      name: 'kwh',
      kind: 'counter',
      scale: 0.5,
      offset: 100,
      rollover: 65_536,
      maxRate: 10,
    };
    const readings = [65_530, 4, 9000, 8999, 9008, 2].map((value, second) => reading('raw', second * 1000, value));
    const { tags } = windowOf([meter], readings, { onReset: (tag, { time }) => resets.push([tag, time]) });
    expect(tags.kwh.increase).to.equal((10 + 8 + 2) * 0.5);
    expect(resets).to.deep.equal([['kwh', 5000]]);
  });

  it("gives a state its times, and lets a tag's maxHold hold for it alone", () => {
    const entries = [{ source: 'mode', kind: 'state', maxHold: 2000 }, temp];
    const { tags } = windowOf(entries, [reading('mode', 0, 'run'), reading('AI1', 0, 1)]);
    expect(tags.mode).to.deep.include({ timeInState: { run: 2000 }, coverage: 0.2 });
    expect(tags.temp).to.include({ coverage: 0.8 }).and.not.have.any.keys('increase', 'timeInState');
    expect([...tagList(entries).units]).to.deep.equal([['temp', '°C']]);
  });
});
