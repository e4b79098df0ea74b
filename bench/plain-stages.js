// The least that plain code could do in place of one of our stages.
import { map, Observable } from 'rxjs';

/** Decodes and parses each payload, and takes nothing out of it. */
export function parseAlone(messages$) {
  const decoder = new TextDecoder();
  return messages$.pipe(map(({ data }) => JSON.parse(decoder.decode(data))));
}

function newFigures({ time, value }) {
  return {
    count: 0,
    sum: 0,
    bad: 0,
    mean: 0,
    squares: 0,
    area: 0,
    min: value,
    max: value,
    first: value,
    last: value,
    lastTime: time,
  };
}

/** The running figures of our windows, in one loop. It checks nothing, and takes its input to be good and in order. */
export function flatWindows(readings$, { size }) {
  return new Observable((subscriber) => {
    let tags = new Map();
    let end = 0;
    return readings$.subscribe({
      next(reading) {
        const { tag, time, value } = reading;
        if (time >= end) {
          subscriber.next([...tags.values()]);
          tags = new Map();
          end = time - (time % size) + size;
        }
        let figures = tags.get(tag);
        if (!figures) tags.set(tag, (figures = newFigures(reading)));
        const delta = value - figures.mean;
        figures.mean += delta / ++figures.count;
        figures.squares += delta * (value - figures.mean);
        figures.sum += value;
        if (value < figures.min) figures.min = value;
        if (value > figures.max) figures.max = value;
        figures.area += figures.last * (time - figures.lastTime);
        figures.last = value;
        figures.lastTime = time;
      },
      complete() {
        subscriber.next([...tags.values()]);
        subscriber.complete();
      },
    });
  });
}
