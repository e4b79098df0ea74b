// Device formats into windows as a user of the official client would write it, with the usual library for each format.
// A reader calls `add(tag, time, value, good)` for each reading in a message.
import parseLine from 'influx-line-protocol-parser';
import { Observable } from 'rxjs';
import sparkplugPayload from 'sparkplug-payload';
import { plainCutter } from './plain-cutter.js';

const { decodePayload } = sparkplugPayload.get('spBv1.0');

/** The subject serves as the tag, which is cheaper than joining two names. */
function litmus(add) {
  return (message) => {
    const { timestamp, value, success } = message.json();
    add(message.subject, timestamp, value, success);
  };
}

function sparkplugByAlias(add) {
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

function sparkplugByName(add) {
  return ({ subject, data }) => {
    const [, group, , node, device] = subject.split('.');
    const prefix = `${group}/${node}/${device}/`;
    for (const { name, timestamp, value } of decodePayload(data).metrics) {
      add(prefix + name, timestamp.toNumber(), value, value !== null);
    }
  };
}

function kepware(add) {
  return (message) => {
    for (const { id, t, v, q } of message.json().values) add(id, t, v, q);
  };
}

function opcUa(add) {
  return (message) => {
    const { PublisherId, Messages } = message.json();
    for (const { DataSetWriterId, Payload } of Messages) {
      const prefix = `${PublisherId}.${DataSetWriterId}.`;
      for (const name in Payload) {
        const { Value, SourceTimestamp, Status } = Payload[name];
        add(prefix + name, Date.parse(SourceTimestamp), Value, !Status);
      }
    }
  };
}

function telegraf(add) {
  return (message) => {
    const { name, tags, fields, timestamp } = message.json();
    const prefix = `${name}.${tags.line}.${tags.name}.`;
    for (const field in fields) add(prefix + field, timestamp, fields[field], true);
  };
}

function senml(add) {
  return (message) => {
    const records = message.json();
    const [{ bn, bt }] = records;
    for (const { n, t = 0, v } of records) add(bn + n, (bt + t) * 1000, v, true);
  };
}

function fields(add) {
  return (message) => {
    const payload = message.json();
    const prefix = `${message.subject}.`;
    for (const name in payload) if (name !== 'timestamp') add(prefix + name, payload.timestamp, payload[name], true);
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

const readers = { litmus, kepware, opcUa, telegraf, senml, fields, influx, sparkplugByAlias, sparkplugByName };

export function deviceWindows(source$, { format, window }) {
  return new Observable((subscriber) => {
    const { add, finish } = plainCutter(window.size, (tags) => subscriber.next([...tags.values()]));
    return source$.subscribe({
      next: readers[format](add),
      error: (error) => subscriber.error(error),
      complete() {
        finish();
        subscriber.complete();
      },
    });
  });
}
