import { expect } from 'chai';
import fc from 'fast-check';
import { litmus } from 'reactive-nats/readings';
import { decimalAt } from '../../lib/readings/decimal.js';
import { MemberPicker } from '../../lib/readings/json-members.js';
import { JoinedNames, nameAt } from '../../lib/readings/names.js';
import { message, read, readAll, T } from './read.js';

const KEYS = ['tagName', 'value', 'success', 'é'];
const utf8 = (text) => new TextEncoder().encode(text);
const strict = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** A picker that has been shown `example`. */
function pickerFor(example) {
  const picker = new MemberPicker(KEYS);
  picker.pick(example);
  return picker;
}

/** What is picked must be what `JSON.parse` gives, so nothing may be picked where that throws. Says whether it was. */
function expectAgreement(picker, bytes) {
  const picked = picker.pick(bytes);
  if (!picked) return false;
  const parsed = JSON.parse(strict.decode(bytes));
  expect([...picked]).to.eql(KEYS.map((key) => parsed[key]));
  return true;
}

const joined = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
const blank = fc.constantFrom('', '', '', '', ' ', '\n  ', '\t', '\r\n');
const scalar = fc.oneof(
  fc.constantFrom('true', 'false', 'null', '-0', '0.0', '"\\u0041\\"\\\\"', '"\\ud800"', '"\ufffd"', '"\x7f"', '"},"'),
  fc.stringMatching(/^-?(0|[1-9]\d{0,18})(\.\d{1,18})?([eE][+-]?\d{1,3})?$/),
  fc.stringMatching(/^-?(0|[1-9]\d{0,7})(\.\d{1,8})?$/),
  fc.string().map((text) => JSON.stringify(text)),
  fc.string({ unit: 'binary' }).map((text) => JSON.stringify(text)),
);
const almostScalar = fc.oneof(
  fc.constantFrom(
    '',
    'tru',
    'truee',
    'False',
    'xalse',
    'NaN',
    '"',
    '"a"b',
    '"\\"',
    '"\n"',
    '"\\x"',
    '{}',
    '[1]',
    '1,2',
  ),
  fc.stringMatching(/^[-+.\deE]{1,5}$/),
);

/** The text of an object, with `PLACE` for each value that is no object or array. Keys repeat, and may be escaped. */
const PLACE = '§';
const key = fc.constantFrom(...KEYS, 'v\\u0061lue', 'valu', 'unit', '', '__proto__', '\\"value\\":', '{[,');
const listOf = (entry) => fc.array(entry, { maxLength: 5 }).map((entries) => entries.join(','));
const { object: shape } = fc.letrec((tie) => ({
  object: joined(blank, fc.constant('{'), listOf(tie('member')), blank, fc.constant('}'), blank),
  array: listOf(tie('value')).map((entries) => `[${entries}]`),
  member: fc.tuple(blank, key, blank, tie('value')).map(([a, name, b, value]) => `${a}"${name}"${b}:${value}`),
  value: fc.oneof(
    { maxDepth: 2 },
    { weight: 10, arbitrary: joined(blank, fc.constant(PLACE), blank) },
    tie('object'),
    tie('array'),
  ),
}));

function filled(text, values) {
  let index = 0;
  return utf8(text.replaceAll(PLACE, () => values[index++ % values.length]));
}

const some = (value) => fc.array(value, { minLength: 1, maxLength: 8 });

describe('picking members of JSON', function () {
  this.timeout(60_000);

  it('agrees with JSON.parse on payloads of the same layout, whatever their values', () => {
    let picked = 0;
    const property = fc.property(shape, some(scalar), some(scalar), (text, first, second) => {
      if (expectAgreement(pickerFor(filled(text, first)), filled(text, second))) picked++;
    });
    fc.assert(property, { numRuns: 2000 });
    expect(picked).to.be.above(1000);
  });

  it('agrees where values are malformed', () => {
    const values = some(fc.oneof(scalar, scalar, almostScalar));
    const property = fc.property(shape, some(scalar), values, (text, first, second) => {
      expectAgreement(pickerFor(filled(text, first)), filled(text, second));
    });
    fc.assert(property, { numRuns: 2000 });
  });

  it('agrees on any bytes after any other', () => {
    const json = fc.oneof(
      fc.json().map(utf8),
      fc.uint8Array(),
      fc.tuple(shape, some(scalar)).map((parts) => filled(...parts)),
    );
    const property = fc.property(json, json, (first, second) => {
      const picker = pickerFor(first);
      expectAgreement(picker, second);
      expectAgreement(picker, first);
    });
    fc.assert(property, { numRuns: 1000 });
  });

  it('agrees when any one byte is changed, added or left out, and when the payload is cut short', () => {
    const bytes = utf8('{"tagName":"a1", "m":{"u":["°C",null]},"success":false,"on":true,"value":-10.5}');
    for (let at = 0; at <= bytes.length; at++) {
      const [head, tail] = [bytes.subarray(0, at), bytes.subarray(at + 1)];
      const changed = [head, Buffer.concat([head, tail])];
      for (let byte = 0; byte < 256; byte++) {
        changed.push(
          Buffer.concat([head, Buffer.of(byte), tail]),
          Buffer.concat([head, Buffer.of(byte), bytes.subarray(at)]),
        );
      }
      for (const payload of changed) expectAgreement(pickerFor(bytes), payload);
    }
  });

  it('picks from a payload of up to 2 KiB, and leaves a longer one to be parsed', () => {
    const picker = pickerFor(utf8('{"value":""}'));
    const ofLength = (length) => utf8(`{"value":"${'x'.repeat(length - 12)}"}`);
    expect(expectAgreement(picker, ofLength(2048))).to.equal(true);
    expect(expectAgreement(picker, ofLength(2049))).to.equal(false);
    expect(expectAgreement(picker, utf8(`{"value":"${'x'.repeat(2037)}\\`))).to.equal(false);
  });

  it('comes to know several layouts that take turns', () => {
    const picker = new MemberPicker(KEYS);
    const payloads = ['a', 'b', 'c', 'd'].map((name) => utf8(`{"${name}":1,"value":2}`));
    for (let round = 0; round < 100; round++) for (const payload of payloads) expectAgreement(picker, payload);
    expect(payloads.map((payload) => expectAgreement(picker, payload))).to.eql([true, true, true, true]);
  });

  it('gives litmus() the same readings and reports as a first message, which is parsed whole', () => {
    const members = ['deviceName', 'tagName', 'success', 'timestamp', 'value', 'description'];
    const textOf = (names, values) => `{${names.map((name, index) => `"${name}":${values[index]}`)}}`;
    const value = fc.oneof(scalar, scalar, scalar, fc.constant(String(T)), almostScalar);
    const property = fc.property(fc.shuffledSubarray(members), fc.array(value, { minLength: 6 }), (names, values) => {
      const format = litmus();
      read(format, textOf(names, [1, 1, 1, 1, 1, 1]));
      const payload = textOf(names, values);
      expect(readAll(format, [message(payload)])).to.eql(read(litmus(), payload));
    });
    fc.assert(property, { numRuns: 1000 });
  });
});

describe('decimals in bytes', () => {
  it('are the numbers that Number gives, up to 15 digits', () => {
    const property = fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,15})(\.\d{1,15})?$/), (text) => {
      const expected = text.replace(/\D/g, '').length <= 15 ? Number(text) : undefined;
      expect(decimalAt(utf8(`1${text}1`), 1, text.length + 1)).to.eql(expected);
    });
    fc.assert(property, { numRuns: 5000 });
  });
});

describe('names that are kept', () => {
  it('stay right when there are more than are kept', () => {
    const tags = new JoinedNames();
    const wrong = [];
    for (let n = 0; n < 240_000; n++) {
      const [device, name] = [`device${n % 7}`, `tag${n % 120_000}`];
      if (tags.of(device, nameAt(Buffer.from(name), 0, name.length)) !== `${device}.${name}`) wrong.push(n);
    }
    expect(wrong).to.eql([]);
  });
});
