import { expect } from 'chai';
import fc from 'fast-check';
import { matchesSubject } from 'reactive-nats';
import { PatternTree } from '../../lib/protocol/pattern-tree.js';
import { patterns, SUBJECTS } from '../support/patterns.js';

describe('subject matching', () => {
  it('matches whole tokens', () => {
    const matching = ['a a', 'a.* a.b', '*.b a.b', 'a.> a.b', 'a.> a.b.c', '> a', '*.°C 温.°C'];
    const other = ['a b', 'a a.b', 'a.* a', 'a.* a.b.c', 'a.> a', 'a* ab', 'a.* a.', 'A a'];
    expect([...matching, ...other].filter((pair) => matchesSubject(...pair.split(' ')))).to.eql(matching);
  });

  it('finds exactly the patterns that share a subject, also after deletions', () => {
    const property = fc.property(fc.uniqueArray(patterns), patterns, (stored, asked) => {
      const tree = new PatternTree();
      for (const pattern of stored) tree.add(pattern.split('.'), pattern);
      for (const pattern of stored.splice(0, 2)) tree.delete(pattern.split('.'), pattern);
      const found = new Set();
      tree.overlaps(asked.split('.'), (pattern) => !found.add(pattern));
      const shares = (pattern) =>
        SUBJECTS.some((subject) => matchesSubject(pattern, subject) && matchesSubject(asked, subject));
      expect([...found]).to.have.members(stored.filter(shares));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
