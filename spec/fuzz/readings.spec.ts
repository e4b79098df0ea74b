import { expect } from 'chai';
import fc from 'fast-check';
import { fields, influx, kepware, litmus, opcUa, senml, sparkplug, telegraf } from 'reactive-nats/readings';
import { parseJson, parseJsonExactly } from '../../lib/readings/json-payload.js';
import { BAD, message, RECEIVED, row, rowsOf, T } from '../readings/read.js';
import { bdSeq, double, sent } from '../readings/sparkplug-messages.js';
import { fuzzing } from '../support/fuzz.js';

const holds = (...parts) => fc.assert(fc.property(...parts), fuzzing);

/** Reads as a job that stores its state would. Faults must be deliberate: a TypeError is one that the format missed. */
function readSoundly(format, raw, state = format.initial?.()) {
  const problems = [];
  let readings = [];
  try {
    readings = format.read(raw, { received: raw.time.getTime(), state, report: (problem) => problems.push(problem) });
  } catch (error) {
    problems.push(error);
  }
  for (const problem of problems) {
    const cause = problem.cause ?? problem;
    if (cause.code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') expect(cause).not.to.be.instanceOf(TypeError);
  }
  for (const { tag, time, value, text, good } of readings) {
    expect(tag).to.be.a('string').with.length.within(1, 1024);
    expect(time).to.be.within(-8.64e15, 8.64e15);
    expect(good).to.be.a('boolean');
    const usable = Number.isFinite(value) || typeof value === 'boolean' || typeof value === 'string';
    expect(usable || (value === null && (!good || !Number.isFinite(Number(text ?? 0))))).to.be.true;
  }
  return readings;
}

const damaged = (bytes) =>
  fc
    .array(fc.tuple(fc.nat(bytes.length), fc.nat(3), fc.uint8Array({ maxLength: 3 })), { maxLength: 3 })
    .map((edits) => {
      const result = [...bytes];
      for (const [place, removed, added] of edits) result.splice(place, removed, ...added);
      return Uint8Array.from(result);
    });

describe('the JSON formats, fuzzed', () => {
  const WORDS =
    `value success timestamp deviceName tagName values id v q t Messages Payload Value Body Type UaType Status
    Code Symbol Text SourceTimestamp Timestamp MessageType PublisherId metrics name fields tags bn bt bv bver n s vs vb
    __proto__ toString NaN ON 1e400 2024-10-27T02:30:00`.split(/\s+/);
  const word = fc.constantFrom(...WORDS);
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.oneof(word, fc.double(), fc.constantFrom(null, true, false, 19, T, T * 1e6, '')),
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(word, tie('tree'), { maxKeys: 8 }),
    ),
  }));
  const entries = fc.array(fc.dictionary(word, tree, { maxKeys: 12 }), { maxLength: 3 });

  for (const [format, wrap] of [
    [litmus(), (list) => list.map((entry) => ({ value: 1, ...entry }))],
    [kepware(), (list) => ({ values: list.map((entry) => ({ id: 'a', ...entry })) })],
    [opcUa(), (list) => ({ Messages: list.map((entry) => ({ Payload: { entry }, ...entry })) })],
    [telegraf(), (list) => ({ metrics: list.map((entry) => ({ name: 'a', fields: entry, ...entry })) })],
    [senml(), (list) => list.map((entry) => ({ n: 'a', v: 1, ...entry }))],
    [fields({ good: 'q', timeZone: 'Europe/Berlin' }), (list) => list[0] ?? list],
    [
      fields({ each: 'values', tag: 'id', text: true }),
      (list) => ({ values: list.map((entry) => ({ id: 'a', ...entry })) }),
    ],
    [opcUa(), (list) => list.map((entry) => ({ NodeId: 'i=1', Value: entry, ...entry }))],
  ]) {
    it(`${format.name} gives sound readings or a cause, whatever stands in its fields`, () => {
      holds(fc.oneof(tree, entries.map(wrap)), (payload) => {
        readSoundly(format, message(JSON.stringify(payload)));
      });
    });
  }

  it('turn a bare NaN into null, and leave all else as JSON.parse does', () => {
    const tricky = fc.string({ unit: fc.constantFrom('"', '\\', 'NaN', '-Infinity', '1234567890123456', ' ', '\n') });
    holds(fc.jsonValue(), tricky, fc.constantFrom('NaN', 'Infinity', '-Infinity'), (value, text, bare) => {
      const around = (middle) => `[${JSON.stringify(text)},${middle},${JSON.stringify(value)}]`;
      expect(parseJson(around(bare))).to.eql(JSON.parse(around('null')));
      const [before, long] = parseJsonExactly(around('1710842399999999999'));
      expect([before, long]).to.eql([text, '1710842399999999999']);
    });
  });
});

describe('line protocol, fuzzed', () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'ab, ="\\é#'), minLength: 1, maxLength: 5 })
    // The protocol has no way to write these.
    .filter((text) => !text.endsWith('\\'));
  const escaped = (text) => text.replace(/[, =]/g, '\\$&');
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => [String(number), number === 0 ? 0 : number]),
    fc.integer().map((number) => [`${number}i`, number]),
    fc.boolean().map((flag) => [String(flag), flag]),
    fc.string({ unit: fc.constantFrom(...'a, ="\\\n') }).map((text) => [`"${text.replace(/["\\]/g, '\\$&')}"`, text]),
  );
  const point = fc.record({
    measurement: name.filter((text) => !text.startsWith('#')),
    tags: fc.uniqueArray(fc.tuple(name, name), { selector: ([key]) => key, maxLength: 3 }),
    fields: fc.array(fc.tuple(name, value), { minLength: 1, maxLength: 3 }),
    time: fc.option(fc.integer({ min: -1e12, max: 4e12 })),
  });
  const lineOf = ({ measurement, tags, fields, time }) =>
    [measurement.replace(/[, ]/g, '\\$&'), ...tags.map((pair) => pair.map(escaped).join('='))].join(',') +
    ` ${fields.map(([key, [written]]) => `${escaped(key)}=${written}`).join(',')}` +
    (time === null ? '' : ` ${BigInt(time) * 1_000_000n}`);
  const points = fc.array(point, { minLength: 1, maxLength: 3 });

  it('reads back any points that are written', () => {
    holds(points, (list) => {
      const expected = list.flatMap(({ measurement, tags, fields, time }) => {
        const values = tags.toSorted(([a], [b]) => (a < b ? -1 : 1)).map(([, text]) => text);
        return fields.map(([key, [, read]]) => [[measurement, ...values, key].join('.'), time ?? RECEIVED, read]);
      });
      expect(rowsOf(influx(), list.map(lineOf).join('\n'))).to.eql(expected);
    });
  });

  it('reads the line after any text that opens no quotes', () => {
    holds(fc.string({ unit: fc.constantFrom(...'a1, =\\\n\r\t#i-.'), maxLength: 40, size: 'max' }), (noise) => {
      const readings = readSoundly(influx(), message(`${noise}\nlast v=1`));
      expect(row(readings.at(-1))).to.eql(['last.v', RECEIVED, 1]);
    });
  });

  it('gives sound readings or a cause for damaged lines', () => {
    const texts = points.chain((list) => damaged(new TextEncoder().encode(list.map(lineOf).join('\n'))));
    holds(texts, (bytes) => {
      readSoundly(influx(), message(bytes));
    });
  });
});

describe('Sparkplug, fuzzed', () => {
  const format = sparkplug();
  const properties = { Quality: { type: 'Int32', value: 192 } };
  const template = { name: 't', alias: 3, type: 'Template', value: { metrics: [double('m', 1)] } };
  const SESSION = [
    sent('NBIRTH.e', [bdSeq(1), double('a', 1, { alias: 1, properties }), template]),
    sent('DBIRTH.e.d', [{ name: 'b', alias: 2, type: 'Int8', value: -1, timestamp: T }]),
    sent('NDATA.e', [double(undefined, 2, { alias: 1 }), { name: 's', type: 'String', value: 'on' }]),
    sent('DDATA.e.d', [{ alias: 2, type: 'Int8', value: 3 }]),
    sent('DDEATH.e.d', []),
    sent('NDEATH.e', [bdSeq(1)]),
  ];
  const messages = fc.constantFrom(...SESSION).chain((raw) => damaged(raw.data).map((data) => ({ ...raw, data })));
  const sizeOf = (record) => Object.keys(record).length;

  it('keeps a state that survives JSON and counts its names, through damaged messages in any order', () => {
    holds(fc.array(messages, { maxLength: 8 }), (list) => {
      const state = format.initial();
      for (const raw of list) readSoundly(format, raw, state);
      expect(JSON.parse(JSON.stringify(state))).to.eql(state);
      const owners = Object.values(state.nodes).flatMap((node) => Object.values(node.owners));
      const names = owners.reduce((sum, { aliases, metrics }) => sum + 1 + sizeOf(aliases) + sizeOf(metrics), 0);
      expect(state.size).to.equal(sizeOf(state.nodes) + names);
    });
  });

  it('reads a session rightly after any damaged messages and a death', () => {
    holds(fc.array(messages, { maxLength: 4 }), (list) => {
      const state = format.initial();
      for (const raw of list) readSoundly(format, raw, state);
      readSoundly(format, sent('NDEATH.e', []), state);
      const values = SESSION.flatMap((raw) => readSoundly(format, raw, state)).map((reading) => row(reading)[2]);
      expect(values).to.eql([1, 1, -1, 2, 'on', 3, BAD, BAD, BAD, BAD]);
    });
  });
});
