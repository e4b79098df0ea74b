/** Count, sum, min, max and bad readings in a plain Map, for input in order. `emit` gets each Map, and its end. */
export function plainCutter(size, emit) {
  let tags = new Map();
  let end = 0;
  function add(tag, time, value, good) {
    if (time >= end) {
      finish();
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
  function finish() {
    if (tags.size > 0) emit(tags, end);
  }
  return { add, finish };
}
