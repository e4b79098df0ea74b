// Device formats into windows as a user of the official client would write it, with the usual library for each format.
// A reader calls `add(tag, time, value, good)` for each reading in a message.
import parseLine from 'influx-line-protocol-parser';
import { Observable } from 'rxjs';
import sparkplugPayload from 'sparkplug-payload';

const { decodePayload } = sparkplugPayload.get('spBv1.0');

/** The subject serves as the tag, which is cheaper than joining two names. */
function litmus(add) {
  return (message) => {
    const { timestamp, value, success } = message.json();
    add(message.subject, timestamp, value, success);
  };
}

function sparkplug(add) {
  const aliasesByNode = new Map();
  return ({ subject, data }) => {
    const [, group, type, node, device] = subject.split('.');
    const nodeName = `${group}/${node}`;
    let aliases = aliasesByNode.get(nodeName);
    if (!aliases) aliasesByNode.set(nodeName, (aliases = new Map()));
    for (const { name, alias, timestamp, value } of decodePayload(data).metrics) {
      if (type === 'DBIRTH') aliases.set(alias.toNumber(), `${nodeName}/${device}/${name}`);
      add(aliases.get(alias.toNumber()), timestamp.toNumber(), value, value !== null);
    }
  };
}

function influx(add) {
  return (message) => {
    for (const line of message.string().split('\n')) {
      const { measurement, tags, fields, timestamp } = parseLine(line);
      let series = measurement;
      for (const tag of tags) for (const key in tag) series += `.${tag[key]}`;
      for (const field of fields) for (const key in field) add(`${series}.${key}`, timestamp / 1e6, field[key], true);
    }
  };
}

const readers = { litmus, sparkplug, influx };

/** Count, sum, min, max and bad readings in a plain Map, for input in order. */
export function deviceWindows(source$, pace, { format, window: { size } }) {
  return new Observable((subscriber) => {
    let tags = new Map();
    let end = 0;
    function add(tag, time, value, good) {
      if (time >= end) {
        subscriber.next([...tags.values()]);
        tags = new Map();
        end = time - (time % size) + size;
      }
      let figures = tags.get(tag);
      if (!figures) tags.set(tag, (figures = { count: 0, sum: 0, min: Infinity, max: -Infinity, bad: 0 }));
      if (!good) {
        figures.bad++;
        return;
      }
      figures.count++;
      figures.sum += value;
      if (value < figures.min) figures.min = value;
      if (value > figures.max) figures.max = value;
    }
    return pace.messages(source$).subscribe({
      next: readers[format](add),
      complete() {
        subscriber.next([...tags.values()]);
        subscriber.complete();
      },
    });
  });
}
