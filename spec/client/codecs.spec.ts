import { expect } from 'chai';
import fc from 'fast-check';
import { tap } from 'rxjs';
import { json, text } from 'reactive-nats';
import { testClient } from '../support/clients.js';
import { cutAt } from '../support/frames.js';
import { record, thrown } from '../support/record.js';
import { scriptedTransport } from '../support/scripted-transport.js';

const schema = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });

describe('codecs', () => {
  it('reads JSON with a byte-order mark, and keeps the mark in text', () => {
    expect(json().decode(Buffer.from('\ufeff{"a":"°"}'))).to.eql({ a: '°' });
    expect(text.decode(text.encode('\ufeff\ufffd'))).to.equal('\ufeff\ufffd');
  });

  it('refuses malformed UTF-8 rather than replace it', () => {
    for (const codec of [text, json()]) expect(() => codec.decode(Buffer.from('"°C"', 'latin1'))).to.throw(TypeError);
  });

  it('reads each JSON payload right, whatever else is in its chunk', async () => {
    const transport = scriptedTransport();
    const nats = testClient({ servers: '127.0.0.1:1', transport });
    const read = [];
    record(
      nats
        .observe('a', { codec: json(), onDecodeError: () => read.push('bad') })
        .pipe(tap(({ data }) => read.push(data))),
    );
    await nats.flush();
    const plain = fc.tuple(fc.nat(), fc.constantFrom(0, 900, 1020, 3000)).map(([n, size]) => `${n}${'x'.repeat(size)}`);
    const values = fc.array(fc.oneof({ arbitrary: plain, weight: 20 }, fc.constantFrom('°C', '温', '\ufffd', 'bad')), {
      maxLength: 60,
      size: 'max',
    });
    const frameOf = (value) => {
      const payload = value === 'bad' ? Buffer.from('"°"', 'latin1') : Buffer.from(`"${value}"`);
      return Buffer.concat([Buffer.from(`MSG a 1 ${payload.length}\r\n`), payload, Buffer.from('\r\n')]);
    };
    const property = fc.property(values, fc.array(fc.nat(), { maxLength: 3 }), (sent, cuts) => {
      cutAt(Buffer.concat(sent.map(frameOf)), cuts).forEach(transport.links[0].receive);
      expect(read.splice(0)).to.eql(sent);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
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
