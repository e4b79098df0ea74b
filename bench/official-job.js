// A stored job as a user of the official client would write it. A durable consumer feeds plain Maps. Each window is
// published as JSON under an id, and then the messages before it are acknowledged. With the argument `plant`, it also
// does what plant.config.js asks for, in the same pass.
//
// It takes its input to be in order, and has no corrections, time-weighted means or failover.
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import { connect } from '@nats-io/transport-node';
import { plainCutter } from './plain-cutter.js';

const MINUTE = 60_000;
const { NATS_URL: servers, JOB: name } = process.env;
const nats = await connect({ servers });
const js = jetstream(nats);
const manager = await jetstreamManager(nats);
await manager.streams.add({ name, subjects: [`${name}.>`] });
await manager.consumers.add('PLANT', { durable_name: name, ack_policy: 'all', max_ack_pending: -1, ack_wait: 600e9 });

let stored = Promise.resolve();
let previous;

function store(kind, id, record, acknowledge) {
  const payload = JSON.stringify(record);
  stored = stored.then(() => js.publish(`${name}.${kind}`, payload, { msgID: `${kind}.${id}` })).then(acknowledge);
}

const minutes = plainCutter(MINUTE, (tags, end) => {
  const last = previous;
  store('minutes', end, { end, tags: Object.fromEntries(tags) }, () => last.ack());
  if (isPlant) rollUp(tags, end);
});

let fives = {};

function rollUp(tags, end) {
  for (const [tag, { count, sum, min, max }] of tags) {
    const total = (fives[tag] ??= { count: 0, sum: 0, min, max });
    total.count += count;
    total.sum += sum;
    total.min = Math.min(total.min, min);
    total.max = Math.max(total.max, max);
  }
  if (end % (5 * MINUTE) !== 0) return;
  store('fives', end, { end, tags: fives });
  fives = {};
}

/** The tag list, the derived tags, the batches and the alarm. Returns the function that takes a reading. */
function plant() {
  const list = new Map();
  for (let n = 0; n < 1000; n++) list.set(`line.tag${n}`, { tag: `sensor${n}`, scale: 10, offset: -5 });
  let batch;
  let volts;
  let isHot = false;

  function add(tag, time, value, good) {
    minutes.add(tag, time, value, good);
    batch?.cutter.add(tag, time, value, good);
  }

  function setBatch(label, start) {
    if (label === batch?.label) return;
    batch?.cutter.finish();
    const emit = (tags) => store('batches', start, { start, label, tags: Object.fromEntries(tags) });
    batch = { label, cutter: plainCutter(Infinity, emit) };
  }

  return (source, time, raw, good) => {
    const { tag, scale, offset } = list.get(source);
    const value = raw * scale + offset;
    if (tag === 'sensor1') {
      setBatch(value > 5 ? 1 : 0, time);
      add('batch', time, batch.label, good);
    } else if (tag === 'sensor2' && value > 20 !== isHot) {
      isHot = !isHot;
      store('alarms', time, { name: 'hot', type: isHot ? 'raised' : 'cleared', time, value });
    } else if (tag === 'sensor3') volts = value;
    else if (tag === 'sensor4') add('power', time, volts * value, good);
    add(tag, time, value, good);
  };
}

const isPlant = process.argv[2] === 'plant';
const add = isPlant ? plant() : minutes.add;
const consumer = await js.consumers.get('PLANT', name);
const { num_pending: count } = await consumer.info(true);
await new Promise((resolve) => {
  let seen = 0;
  function callback(message) {
    const { deviceName, tagName, timestamp, value, success } = message.json();
    add(`${deviceName}.${tagName}`, timestamp, value, success);
    previous = message;
    if (++seen === count) resolve();
  }
  void consumer.consume({ callback, max_messages: 4096 });
});
await stored;
await nats.flush();
await nats.close();
