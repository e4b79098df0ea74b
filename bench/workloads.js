// Each workload does `job.count` operations on one side, and throws unless every one of them arrived.
import { merge, Observable, take } from 'rxjs';
import { devices, windowTotals } from './devices.js';
import { expectEqual, HEADERS, subjectOf, sumOf, valueOf } from './traffic.js';

const BATCHES_AHEAD = 3;

/** Asks the load process for batches as they arrive, so that the server never cuts off a slow side. */
export function paced(side, source$, job) {
  const batch = Math.min(job.count, 20_000, Math.ceil(4e6 / (job.size ?? (job.format ? 400 : 64))));
  return new Observable((subscriber) => {
    let asked = 0;
    let received = 0;
    const ask = () => {
      if (asked < job.count)
        side.publish('load', JSON.stringify({ ...job, first: asked, batch: Math.min(batch, job.count - asked) }));
      asked += batch;
    };
    const subscription = source$.subscribe({
      next(value) {
        subscriber.next(value);
        if (++received === job.count) subscriber.complete();
        else if (received % batch === 0) ask();
      },
      error: (error) => subscriber.error(error),
    });
    for (let ahead = 0; ahead < BATCHES_AHEAD; ahead++) ask();
    return subscription;
  });
}

function sourceOf(side, { subjects, subscribe }) {
  if (!subscribe) return side.observe('plant.>');
  const list = Array.from({ length: subjects }, (_, n) => subjectOf(n, subjects));
  return subscribe === 'selection' ? side.observe(list) : merge(...list.map(side.observe));
}

async function inFlight(width, count, operation) {
  let started = 0;
  const lane = async () => {
    while (started < count) await operation(started++);
  };
  await Promise.all(Array.from({ length: width }, lane));
}

/** A workload returns its check, which is not timed, and may add figures. */
export const workloads = {
  async receive(side, job) {
    let sum = 0;
    await paced(side, sourceOf(side, job), job).forEach(({ subject, data, headers }) => {
      sum += subject.length + data[0] + data.length + (job.headers ? headers.get('Trace-Id').length : 0);
    });
    const fixed = job.size + (job.headers ? HEADERS['Trace-Id'].length : 0);
    return () =>
      expectEqual(
        'checksum',
        sum,
        sumOf(job.count, (n) => subjectOf(n, job.subjects).length + valueOf(n) + fixed),
      );
  },

  async receiveJson(side, job) {
    let sum = 0;
    await paced(side, side.observeJson('plant.>'), job).forEach((message) => {
      sum += message.subject.length + side.jsonOf(message).value;
    });
    return () =>
      expectEqual(
        'checksum',
        sum,
        sumOf(job.count, (n) => subjectOf(n, job.subjects).length + valueOf(n) + 0.25),
      );
  },

  async windows(side, job) {
    const { size, hop = size } = job.window;
    let sum = 0;
    await side.windows(paced(side, side.observeJson('plant.>'), job), job.window).forEach((tags) => {
      for (const figures of tags) sum += figures.sum;
    });
    return () => expectEqual('checksum', sum, (sumOf(job.count, (n) => valueOf(n) + 0.25) * size) / hop);
  },

  /** Either way, an operator stands between the subscription and the format, as one does in most programs. */
  async deviceWindows(side, job) {
    const device = devices[job.format];
    const totals = windowTotals();
    const source$ = job.fromStream
      ? side.replayBytes(job.format).pipe(take(job.count))
      : paced(side, side.observe(device.subjects), job);
    await side.deviceWindows(source$, job).forEach(totals.add);
    return () => totals.check(device, job.count);
  },

  async publish(side, job, serverCount) {
    const payload = new Uint8Array(job.size);
    const subjects = Array.from({ length: 1000 }, (_, n) => subjectOf(n, 1000));
    const batch = Math.min(10_000, Math.ceil(16e6 / job.size));
    for (let n = 0; n < job.count; n++) {
      side.publish(subjects[n % 1000], payload, job.headers && HEADERS);
      if (n % batch === batch - 1) await side.flush();
    }
    await side.flush();
    return async () => expectEqual('messages at the server', await serverCount(), job.count);
  },

  async request(side, job) {
    const payload = new Uint8Array(16);
    const times = new Float64Array(job.count);
    let bytes = 0;
    await inFlight(job.width, job.count, async (n) => {
      const began = performance.now();
      const { data } = await side.request('echo', payload);
      times[n] = performance.now() - began;
      bytes += data.length;
    });
    return () => {
      expectEqual('bytes answered', bytes, job.count * 16);
      times.sort();
      return { median: times[job.count >> 1] * 1000, p99: times[Math.floor(job.count * 0.99)] * 1000 };
    };
  },

  async store(side, job) {
    const payload = new Uint8Array(16);
    const seqs = new Float64Array(job.count);
    await inFlight(job.width, job.count, async (n) => (seqs[n] = (await side.store('sink', payload)).seq));
    return () => expectEqual('distinct acks', new Set(seqs).size, job.count);
  },

  async replay(side, job) {
    let sum = 0;
    await side
      .replay('EVENTS')
      .pipe(take(job.count))
      .forEach((message) => (sum += side.jsonOf(message).value + message.seq));
    return () =>
      expectEqual(
        'checksum',
        sum,
        sumOf(job.count, (n) => valueOf(n) + 0.25 + n + 1),
      );
  },
};
