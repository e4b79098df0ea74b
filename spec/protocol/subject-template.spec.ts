import { expect } from 'chai';
import fc from 'fast-check';
import { matchesSubject, subjectTemplate } from 'reactive-nats';
import { checkSubject } from '../../lib/protocol/subjects.js';
import { thrown } from '../support/record.js';

describe('subjectTemplate', () => {
  const task = subjectTemplate('tasks.{id}');

  it('has a wildcard for each name', () => {
    expect(subjectTemplate('{site}.tasks.{id}.done').pattern).to.equal('*.tasks.*.done');
  });

  it('escapes what would break a token, and nothing else', () => {
    const tokens = {
      'v1.2': 'v1%2E2',
      '*>%': '%2A%3E%25',
      'a b\r\n\0\x7f': 'a%20b%0D%0A%00%7F',
      '\u00a0\u0085\u3000': '%C2%A0%C2%85%E3%80%80',
      'ü/温$:😀{}': 'ü/温$:😀{}',
    };
    for (const [id, token] of Object.entries(tokens)) expect(task.fill({ id })).to.equal(`tasks.${token}`);
    expect(task.fill({ id: 1.5 })).to.equal('tasks.1%2E5');
  });

  it('keeps any value one token, and parses it back', () => {
    const property = fc.property(fc.string({ unit: 'binary', minLength: 1 }), (id) => {
      const subject = task.fill({ id });
      checkSubject(subject, 'literal');
      expect(matchesSubject(task.pattern, subject)).to.be.true;
      expect(task.parse(subject)).to.eql({ id });
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('gives null for a subject that fill cannot make', () => {
    for (const subject of ['tasks', 'tasks.', 'tasks.a.b', 'other.a', 'tasks.%', 'tasks.%FF', 'tasks.%41', 'tasks.*']) {
      expect(task.parse(subject), subject).to.be.null;
    }
    expect(subjectTemplate('{a}.{a}').parse('x.y')).to.be.null;
  });

  it('refuses values that make no token', () => {
    for (const id of ['', '\ud800', undefined, null, NaN, {}, 'x'.repeat(5000)]) {
      expect(thrown(() => task.fill({ id })).code).to.equal('BAD_SUBJECT');
    }
  });

  it('refuses a malformed template', () => {
    for (const text of ['', 'a..{id}', 'a.>', 'task-{id}', 'a.{}', 'a.{b.c}', 'a {id}']) {
      expect(thrown(() => subjectTemplate(text)).code, text).to.equal('BAD_SUBJECT');
    }
  });
});
