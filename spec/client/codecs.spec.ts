import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { thrown } from '../support/record.js';

const schema = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });

describe('codecs', () => {
  it('reads JSON with a byte-order mark, and keeps the mark in text', () => {
    expect(json().decode(Buffer.from('\ufeff{"a":"°"}'))).to.eql({ a: '°' });
    expect(text.decode(text.encode('\ufeff\ufffd'))).to.equal('\ufeff\ufffd');
  });

  it('refuses malformed UTF-8 rather than replace it', () => {
    for (const codec of [text, json()]) expect(() => codec.decode(Buffer.from('"°C"', 'latin1'))).to.throw(TypeError);
  });

  it("gives a validator's output, and its issues with their paths", () => {
    const codec = json(
      schema((n) => (n > 0 ? { value: n * 2 } : { issues: [{ message: 'too low', path: ['a', { key: 0 }] }] })),
    );
    expect(codec.decode(Buffer.from('2'))).to.equal(4);
    expect(() => codec.decode(Buffer.from('0'))).to.throw('a.0: too low');
  });

  it('refuses a validator that is async, or is none', () => {
    expect(() => json(schema(() => Promise.reject(new Error('late')))).decode(Buffer.from('1'))).to.throw(
      'must not be async',
    );
    expect(thrown(() => json({ parse() {} })).code).to.equal('BAD_OPTION');
  });
});
