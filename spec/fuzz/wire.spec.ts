import { expect } from 'chai';
import fc from 'fast-check';
import { NatsError } from 'reactive-nats';
import { parseAckSubject } from '../../lib/jetstream/ack-subject.js';
import {
  publishOverhead,
  writeBody,
  writeOperation,
  writeSubjects,
  writtenFrames,
} from '../../lib/protocol/encoder.js';
import { encodeHeaders, ReceivedHeaders } from '../../lib/protocol/headers.js';
import { checkSubject } from '../../lib/protocol/subjects.js';
import { cutAt, parse } from '../support/frames.js';
import { fuzzing } from '../support/fuzz.js';

const anyText = fc.string({ unit: 'binary', maxLength: 8 });
const textOf = (...pieces) =>
  fc
    .array(fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 12 }, anyText), { maxLength: 30 })
    .map((parts) => parts.join(''));

/** What `call` returns, or the code of its typed error. Any other error fails the test. */
function outcome(call) {
  try {
    return call();
  } catch (error) {
    if (error instanceof NatsError) return error.code;
    throw error;
  }
}

describe('fuzzing the wire', () => {
  it('gives frames or a protocol error for damaged traffic, the same however it is cut', () => {
    const traffic = fc.array(
      fc.constantFrom(
        'MSG a.b 1 2\r\nhi\r\n',
        'HMSG a 2 r 18 19\r\nNATS/1.0\r\nK: v\r\n\r\nx\r\n',
        'PING\r\n',
        '+OK\r\n',
        'INFO {"a":1}\r\n',
        "-ERR 'x'\r\n",
      ),
      { maxLength: 6 },
    );
    const damage = fc.array(
      fc.tuple(fc.nat(), fc.nat(3), fc.oneof(anyText, fc.constantFrom(' ', '\t', '\r', '\n', '9', '0', ''))),
      { maxLength: 3 },
    );
    const property = fc.property(traffic, damage, fc.array(fc.nat()), (frames, edits, cuts) => {
      let wire = frames.join('');
      for (const [at, removed, added] of edits)
        wire = wire.slice(0, at % (wire.length + 1)) + added + wire.slice((at % (wire.length + 1)) + removed);
      const bytes = Buffer.from(wire);
      const whole = outcome(() => parse([bytes]));
      expect(outcome(() => parse(cutAt(bytes, cuts)))).to.eql(whole);
      if (!Array.isArray(whole)) expect(whole).to.equal('PROTOCOL');
    });
    fc.assert(property, fuzzing);
  });

  it('reads any header block', () => {
    const property = fc.property(
      textOf('NATS/1.0', ' 503', '\r\n', '\r', '\n', ':', ' ', 'K', '__proto__'),
      (block) => {
        const headers = new ReceivedHeaders(block);
        expect(headers.status).to.be.within(0, 999);
        expect(block).to.contain(headers.description);
        for (const [name, value] of headers)
          expect(headers.toJSON()[name]).to.include(value).and.eql(headers.getAll(name));
      },
    );
    fc.assert(property, fuzzing);
  });

  it('writes a header so that it reads back as that one header, or refuses it', () => {
    const property = fc.property(
      fc.oneof(fc.constant('K'), anyText),
      textOf('\r\n', ':', ' ', 'v', 'v', 'v', '°'),
      (name, value) => {
        const block = outcome(() => encodeHeaders({ [name]: value }));
        if (block !== 'BAD_HEADER')
          expect([...new ReceivedHeaders(block)]).to.eql([[name, value.replace(/^[ \t]+|[ \t]+$/g, '')]]);
      },
    );
    fc.assert(property, fuzzing);
  });

  it('publishes to exactly the subjects that the full check allows, as one frame', () => {
    const property = fc.property(
      textOf('a', 'b', 'c', '.', '.d', '*', '>', ' ', '\r\n', 'é', '\ud800'),
      fc.uint8Array(),
      (subject, payload) => {
        const buffer = new Uint8Array(publishOverhead(subject, undefined) + payload.length);
        const end = outcome(() => {
          const afterSubject = writeSubjects(buffer, writeOperation(buffer, 0, false), subject, 'literal', undefined);
          return writeBody(buffer, afterSubject, new Uint8Array(), payload);
        });
        if (outcome(() => checkSubject(subject, 'literal'))) {
          expect(end).to.equal('BAD_SUBJECT');
          return;
        }
        expect([...writtenFrames(buffer.subarray(0, end))].map((frame) => frame.line)).to.eql([
          `PUB ${subject} ${payload.length}`,
        ]);
      },
    );
    fc.assert(property, fuzzing);
  });

  it('reads both forms of ack subject, and refuses the rest', () => {
    const token = fc.oneof({ arbitrary: fc.maxSafeNat().map(String), weight: 20 }, anyText);
    const property = fc.property(fc.array(token, { minLength: 5, maxLength: 12 }), (parts) => {
      const reply = ['$JS.ACK', ...parts].join('.');
      const tokens = reply.split('.');
      const fields = tokens.length === 9 ? tokens.slice(4) : tokens.length >= 11 ? tokens.slice(6, 11) : [''];
      const [deliveries, seq, consumerSeq, , pending] = fields.map(Number);
      const valid = fields.every((field) => /^\d+$/.test(field));
      expect(outcome(() => parseAckSubject(reply))).to.eql(
        valid ? { deliveries, seq, consumerSeq, stamp: fields[3], pending } : 'PROTOCOL',
      );
    });
    fc.assert(property, fuzzing);
  });
});
