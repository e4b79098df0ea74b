// Single stages, fed from memory. Both sides get their input from the same Observable.
import { Observable } from 'rxjs';
import { devices, windowTotals } from './devices.js';
import { EPOCH, expectEqual, valueOf } from './traffic.js';

const TAGS = 1000;
/** So many different messages are made, and then read again and again. */
const DISTINCT = 2000;
let messages;

/** Emits `make(n)` for each `n` below `count`. */
function generated(count, make) {
  return new Observable((subscriber) => {
    for (let n = 0; n < count; n++) subscriber.next(make(n));
    subscriber.complete();
  });
}

export const stagePreparations = {
  readFormat(_side, { format }) {
    messages ??= Array.from({ length: DISTINCT }, (_, n) => {
      const [subject, text] = devices[format].message(n);
      return { subject, data: new TextEncoder().encode(text) };
    });
  },
};

export const stages = {
  /** Ours emits each reading, and the plain side each parsed message. */
  async readFormat(side, { format, count }) {
    let emitted = 0;
    let readings = 0;
    const messages$ = generated(count, (n) => messages[n % DISTINCT]);
    await side.readFormat(messages$, format).forEach((value) => {
      emitted++;
      if (value.tag !== undefined) readings++;
    });
    return () => expectEqual('values', emitted, readings ? count * devices[format].readings : count);
  },

  /** Each of 1,000 tags reads once a second. */
  async cutReadings(side, { window, count }) {
    const tags = Array.from({ length: TAGS }, (_, n) => `press${Math.floor(n / 10)}.field${n % 10}`);
    const totals = windowTotals();
    const readings$ = generated(count, (n) => {
      const time = EPOCH + n;
      return { tag: tags[n % TAGS], time, value: valueOf(n) + 0.25, good: true, received: time + 5 };
    });
    await side.cutReadings(readings$, window).forEach(totals.add);
    return () => totals.check({ readings: 1 }, count);
  },
};
