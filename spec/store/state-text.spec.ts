import { expect } from 'chai';
import fc from 'fast-check';
import { parseState, printState } from '../../lib/store/state-text.js';

describe('the text of a saved state', () => {
  it('gives back what it was given', () => {
    const key = fc.constantFrom('a', '$', 'value', '__proto__', 'toJSON');
    const states = fc.anything({ key, withBigInt: true, withDate: true, withMap: true, withSet: true });
    // JSON has one zero.
    const withoutMinusZero = states.filter((state) => !fc.stringify(state).includes('-0'));
    const property = fc.property(withoutMinusZero, (state) => {
      expect(fc.stringify(parseState(printState(state)))).to.equal(fc.stringify(state));
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it('refuses what would come back as something else', () => {
    const circle = {};
    circle.self = circle;
    const subclassed = [Map, Set, Date, Array, Uint8Array].map((Base) => new (class extends Base {})());
    for (const value of [() => {}, Symbol(), new URL('nats://a'), /a/, circle, ...subclassed]) {
      expect(() => printState({ value })).to.throw(TypeError);
    }
  });
});
