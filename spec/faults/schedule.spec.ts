import { expect } from 'chai';
import { range } from '../support/record.js';
import { MENUS, scheduleOf } from './schedule.js';

const faultsOf = (rounds) => rounds.flatMap(({ calm, outage, during }) => [...calm, outage, ...during]);

for (const [name, kinds] of Object.entries({ cluster: 9, edge: 12 })) {
  describe(`a schedule of faults for the ${name} run`, () => {
    const schedule = (seed, count) => scheduleOf(seed, count, MENUS[name]);

    it('is repeated by its seed, and lengthened by a higher count', () => {
      expect(schedule(7, 400).slice(0, schedule(7, 200).length)).to.eql(schedule(7, 200));
      expect(schedule(8, 200)).to.not.eql(schedule(7, 200));
      expect(faultsOf(schedule(7, 201))).to.have.length.at.least(201);
    });

    it('has every kind of fault within 40', () => {
      for (const seed of range(50)) {
        expect(new Set(faultsOf(schedule(seed, 40)).map(({ kind }) => kind)).size).to.equal(kinds);
      }
    });
  });
}
