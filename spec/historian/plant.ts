// A small plant for the jobs with tags, runs and alarms, and what the operators give for it without a job.
import { expect } from 'chai';
import { filter, identity } from 'rxjs';
import { json } from 'reactive-nats';
import { aggregateRuns, aggregateWindows, alarms, increase, timeInState } from 'reactive-nats/operators';
import { deriveTags, mapTags, readings } from 'reactive-nats/readings';
import { eventually, range } from '../support/record.js';
import { all } from '../support/streams.js';

export { derive, rules, tags } from './plant-options.js';

/** A message for each second, with readings that are out of order by up to a second, and some that are bad or late. */
export function plantSeconds(first, end, random) {
  return range(end - first, first).map((second) => {
    const at = () => second * 1000 - Math.floor(random() * (random() < 0.05 ? 4000 : 1000));
    const amps = random() < 0.1 ? null : Math.floor(random() * 20);
    return [
      ['AI1', at(), Math.floor(random() * 100)],
      ...(second % 20 < 15 ? [['AI2', at(), amps]] : []),
      ['C1', second * 1000, (second * 7) % 100],
      ['S1', second * 1000, `lot ${Math.floor(second / 7)}`],
      ['unlisted', second * 1000, 1],
    ];
  });
}

function readingsOf(js, options, timing) {
  return js
    .replay(options.stream, { filter: options.filter, follow: false })
    .pipe(
      readings(options.format, { onError() {} }),
      options.tags ? mapTags(options.tags, { others: options.others }) : identity,
      options.derive ? deriveTags(options.derive, { ...timing, onReject() {} }) : identity,
    );
}

/** The windows or runs that have ended by the stream's last reading. The figures are those of `tags` above. */
export async function expectedWindows(js, options) {
  const kinds = { bottles: { increase: increase({ rollover: 600 }) }, batch: { timeInState: timeInState() } };
  const windows = { ...options.windows, figures: (tag) => kinds[tag], onReject() {} };
  const source$ = readingsOf(js, options, windows);
  const watermark = await watermarkOf(source$, windows);
  const cut = windows.by ? aggregateRuns(windows) : aggregateWindows(windows);
  const hasEnded = ({ partial, end }) => !partial && end <= watermark;
  return all(source$.pipe(cut, filter(hasEnded)));
}

/** The events that are due by the stream's last reading. */
export async function expectedAlarms(js, options) {
  const source$ = readingsOf(js, options, options);
  const watermark = await watermarkOf(source$, options);
  const isDue = ({ time }) => time <= watermark;
  return all(source$.pipe(alarms(options.rules, { ...options, onReject() {} }), filter(isDue)));
}

async function watermarkOf(source$, { lateness = 0 }) {
  return (await all(source$)).reduce((newest, { time }) => Math.max(newest, time), -Infinity) - lateness;
}

export async function storedAlarms(js, name) {
  const messages = await all(js.replay(`ALARMS_${name}`, { filter: `alarms.${name}.*`, follow: false, codec: json() }));
  return messages.map(({ data }) => data);
}

/**
 * Runs a worker until a checkpoint covers the whole source. Gives a function that makes this the job's checkpoint again,
 * as if every later worker had been killed before it wrote one.
 */
export async function checkpoint(job, changes) {
  const { js, stateStream } = job;
  const end = (await js.streams.info(job.stream)).state.last_seq;
  const worker = job.start(changes);
  await worker.reaches(end);
  const { place, part } = await eventually(async () => {
    const place = (await job.storedRecord()).data.checkpoint;
    const part = await js.streams.getMessage(stateStream, {
      last_by_subj: `$WIN.*.*.state.checkpoint.${place.slot}.0`,
    });
    const [line] = new TextDecoder().decode(part.data).split('\n');
    return part.seq === place.first && JSON.parse(line).place.next > end && { place, part };
  });
  worker.unsubscribe();

  return async function goBack() {
    const { subject, data } = await givenBack(job);
    const { seq } = await js.publish(part.subject, part.data);
    await js.publish(subject, { ...data, checkpoint: { ...place, first: seq } });
  };
}

/** The job's record, once its worker has left. */
export function givenBack(job) {
  return eventually(async () => {
    const stored = await job.storedRecord();
    return !stored.data.worker && stored;
  });
}

/** Compares deeply, and numbers within rounding. */
export function expectClose(actual, expected) {
  const rounded = (_key, value) => (typeof value === 'number' ? String(+value.toPrecision(9) || value * 0) : value);
  expect(JSON.parse(JSON.stringify(actual, rounded))).to.eql(JSON.parse(JSON.stringify(expected, rounded)));
}
