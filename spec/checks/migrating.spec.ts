import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect } from 'chai';

const require = createRequire(import.meta.url);
const PACKAGES = ['nats-core', 'transport-node', 'jetstream', 'kv', 'obj'];
/** `@nats-io/services` is no dependency of ours, so its exports are listed. */
const SERVICES = [
  'Svcm',
  'ServiceError',
  'ServiceErrorHeader',
  'ServiceErrorCodeHeader',
  'ServiceResponseType',
  'ServiceVerb',
];

/** The names that the page does not have as code. In a table only the first column counts: the second is ours. */
function missingFrom(page, names) {
  const theirs = page.replace(/^(\|.*?\|).*$/gm, '$1');
  const words = new Set(theirs.match(/`[^`\n]+`/g).flatMap((code) => code.split(/\W+/)));
  return names.filter((name) => !words.has(name));
}

describe('the page on moving from the official client', () => {
  const page = readFileSync('docs/migrating.md', 'utf8');

  for (const name of PACKAGES) {
    it(`names every value that @nats-io/${name} exports`, () => {
      const exported = Object.keys(require(`@nats-io/${name}`));
      expect(exported).to.have.length.above(3);
      expect(missingFrom(page, exported)).to.eql([]);
    });
  }

  it('names every value that @nats-io/services exports', () => {
    expect(missingFrom(page, SERVICES)).to.eql([]);
  });

  it('is found lacking for a name that is only in prose, in our column, or part of another', () => {
    const lacking = 'Kvm\n| `Objm.open()`, `nanosOf` | `millis` |';
    expect(missingFrom(lacking, ['Kvm', 'Objm', 'nanos', 'millis'])).to.eql(['Kvm', 'nanos', 'millis']);
  });
});
