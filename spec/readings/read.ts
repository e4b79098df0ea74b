import { expect } from 'chai';
import { readings } from 'reactive-nats/readings';
import { from } from 'rxjs';

/** 2024-03-19T10:00:00Z */
export const T = 1_710_842_400_000;
export const RECEIVED = T + 5000;
export const BAD = Symbol('bad');

/** A stored message. Text and bytes are the payload as they are, and anything else goes as JSON. */
export function message(payload, subject = 'plant.a', received = RECEIVED) {
  const text = typeof payload === 'string' ? payload : JSON.stringify(payload);
  const data = payload instanceof Uint8Array ? payload : new TextEncoder().encode(text);
  return { subject, data, time: new Date(received) };
}

/** A reading as `[tag, time, value]`, or `[tag, time, BAD]`. */
export const row = ({ tag, time, value, good }) => [tag, time, good ? value : BAD];

/** What one subscriber makes of these messages. The stream must complete. */
export function readAll(format, messages) {
  const result = { readings: [], rows: [], errors: [] };
  let ending;
  from(messages)
    .pipe(readings(format, { onError: (error) => result.errors.push(error.message) }))
    .subscribe({
      next: (reading) => result.readings.push(reading),
      error: (error) => (ending = error),
      complete: () => (ending = 'complete'),
    });
  expect(ending).to.equal('complete');
  result.rows = result.readings.map(row);
  return result;
}

export const read = (format, ...parts) => readAll(format, [message(...parts)]);

/** The rows of a payload in which nothing may be reported. */
export function rowsOf(format, ...parts) {
  const { rows, errors } = read(format, ...parts);
  expect(errors).to.eql([]);
  return rows;
}

/** The one report of a payload that must give no readings. */
export function refusalOf(format, ...parts) {
  const { rows, errors } = read(format, ...parts);
  expect(rows).to.eql([]);
  expect(errors).to.have.length(1);
  return errors[0];
}

/** Reads as a job that is killed after every message: the format's state goes through JSON each time. */
export function readThroughJson(format, messages, state = format.initial?.()) {
  const result = { rows: [], errors: [], state };
  const report = (problem) => result.errors.push(problem.message ?? problem);
  for (const raw of messages) {
    result.rows.push(...format.read(raw, { received: raw.time.getTime(), state: result.state, report }).map(row));
    result.state = JSON.parse(JSON.stringify(result.state ?? null));
  }
  return result;
}
