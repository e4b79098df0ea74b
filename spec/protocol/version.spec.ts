import { expect } from 'chai';
import { atLeast } from '../../lib/protocol/version.js';

describe('atLeast', () => {
  it('compares versions by number, part by part', () => {
    for (const version of ['2.10.4', '2.10.4-RC.1', '2.10.22', '2.11.0', '3.0.0'])
      expect(atLeast(version, 2, 10, 4), version).to.equal(true);
    for (const version of ['2.10.3', '2.9.25', '1.40.9', '', 'dev', undefined])
      expect(atLeast(version, 2, 10, 4), version).to.equal(false);
  });
});
