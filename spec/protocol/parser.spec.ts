import { expect } from 'chai';
import fc from 'fast-check';
import { MAX_LINE, Parser } from '../../lib/protocol/parser.js';
import { cutAt, parse } from '../support/frames.js';
import { range, thrown } from '../support/record.js';

const message = (fields) => ({ sid: 1, subject: 'a', reply: undefined, headers: undefined, payload: '', ...fields });

const CASES = [
  ['PING\r\n', 'ping'],
  ['pong\r\n', 'pong'],
  ["-ERR 'Stale Connection'\r\n", { error: 'Stale Connection' }],
  ['INFO {"server_name":"é"} \r\n', { info: { server_name: 'é' } }],
  ['MSG a 1 0\r\n\r\n', message()],
  ['msg\ta  12\tr.s 2\r\nhi\r\n', message({ sid: 12, reply: 'r.s', payload: 'hi' })],
  ['MSG 温度.°C 1 3\r\n温\r\n', message({ subject: '温度.°C', payload: '温' })],
  ['MSG a 1 8\r\n\r\nPING\r\n\r\n', message({ payload: '\r\nPING\r\n' })],
  ['HMSG a 1 18 20\r\nNATS/1.0\r\nK: v\r\n\r\nhi\r\n', message({ headers: [['K', 'v']], payload: 'hi' })],
  ['HMSG a 1 r 16 16\r\nNATS/1.0 503\r\n\r\n\r\n', message({ reply: 'r', headers: [] })],
];

const CORRUPT = [
  'BOGUS',
  '\x16\x03\x01',
  'HTTP/1.1 400 Bad Request\r\n',
  '\r\n',
  'PINGS\r\n',
  'INFO [1]\r\n',
  'INFO {\r\n',
  'MSG a\r\n',
  'MSG a 1 r s 0\r\n',
  'MSG a x 0\r\n',
  'MSG a 1 -1\r\n',
  'MSG a 1 1e3\r\n',
  'MSG a 1 99999999999999999999\r\n',
  'MSG a 1 2\r\nabc\r\n',
  'HMSG a 1 5\r\n',
  'HMSG a 1 5 4\r\n',
];

describe('the parser', () => {
  for (const [wire, frame] of CASES) {
    it(`reads ${JSON.stringify(wire)} whole, byte by byte, and before more`, () => {
      expect(parse([wire])).to.eql([frame]);
      expect(parse([...Buffer.from(wire)].map((byte) => [byte]))).to.eql([frame]);
      expect(parse([`${wire}+OK\r\n${wire}MSG a`])).to.eql([frame, frame]);
    });
  }

  for (const wire of CORRUPT) {
    it(`refuses ${JSON.stringify(wire)} without waiting for more`, () => {
      expect(thrown(() => parse([wire])).code).to.equal('PROTOCOL');
      expect(thrown(() => parse([...wire])).code).to.equal('PROTOCOL');
    });
  }

  it('counts a message as JetStream does: subject, reply, headers and payload, in bytes', () => {
    const sizes = [];
    const parser = new Parser({ message: (frame) => sizes.push(frame.wireSize) });
    parser.push(Buffer.from('MSG a.é 1 2\r\nhi\r\nHMSG a.b 12 reply 18 20\r\nNATS/1.0\r\nK: v\r\n\r\nhi\r\n'));
    expect(sizes).to.eql([4 + 2, 3 + 5 + 18 + 2]);
  });

  it('gives the same frames for any split of the bytes', () => {
    const property = fc.property(
      fc.array(fc.constantFrom(...CASES), { maxLength: 20 }),
      fc.array(fc.nat()),
      (cases, cuts) => {
        const wire = Buffer.from(cases.map(([text]) => text).join(''));
        expect(parse(cutAt(wire, cuts))).to.eql(cases.map(([, frame]) => frame));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  it('tells subjects apart when their hashes or their ends are the same, and beyond the limits of its cache', () => {
    // 33 * "a" + "B" is 33 * "b" + "!".
    const alike = ['aB', 'b!', 'B', 'xaB', 'é', '\x01a\x1f', 'x'.repeat(128), 'x'.repeat(129), `y${'x'.repeat(127)}`];
    const many = range(70_000).map((n) => `${'long.'.repeat(8)}${n}`);
    const subjects = [...alike, ...many, ...alike]
      .flatMap((subject) => [subject, subject, subject])
      .concat(many, alike);
    const frames = parse([subjects.map((subject) => `MSG ${subject} 1 0\r\n\r\n`).join('')]);
    expect(frames.every((frame, index) => frame.subject === subjects[index])).to.equal(true);
    expect(frames).to.have.length(subjects.length);
  });

  it('takes a line up to its limit, and no longer one, ended or not', () => {
    const line = (length) => `-ERR ${'x'.repeat(length - 7)}\r\n`;
    for (const cuts of [[], [10], [MAX_LINE - 1]]) {
      expect(parse(cutAt(Buffer.from(line(MAX_LINE)), cuts))).to.have.length(1);
      expect(thrown(() => parse(cutAt(Buffer.from(line(MAX_LINE + 1)), cuts))).code).to.equal('PROTOCOL');
    }
    expect(thrown(() => parse([`MSG ${'x'.repeat(MAX_LINE)}`])).code).to.equal('PROTOCOL');
  });

  it('takes a message up to its limit, and refuses a larger one at its first line', () => {
    const { maxMessage } = new Parser({});
    expect(parse([`MSG a 1 ${maxMessage}\r\n`, Buffer.alloc(maxMessage), '\r\n'])[0].payload).to.have.length(
      maxMessage,
    );
    expect(thrown(() => parse([`MSG a 1 ${maxMessage + 1}\r\n`])).message).to.contain('over the limit');
  });
});
