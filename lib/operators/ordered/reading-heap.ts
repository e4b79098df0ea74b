import type { Reading } from '../reading.js';

/** A reading, and its place in the order of arrival. */
export interface Held extends Reading {
  readonly arrival: number;
}

// A binary heap in a plain array, with the earliest reading first. A sorted list would not do: one device with a fast
// clock would have every other reading inserted far from its end.

function precedes(a: Held, b: Held): boolean {
  return a.time < b.time || (a.time === b.time && a.arrival < b.arrival);
}

export function push(heap: Held[], reading: Held): void {
  let at = heap.length;
  for (let parent = (at - 1) >> 1; at > 0 && precedes(reading, heap[parent]); parent = (at - 1) >> 1) {
    heap[at] = heap[parent];
    at = parent;
  }
  heap[at] = reading;
}

/** Removes and returns the earliest reading. The heap must have one. */
export function pop(heap: Held[]): Held {
  const [first] = heap;
  const last = heap.pop()!;
  if (!heap.length) return first;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && precedes(heap[child + 1], heap[child])) child++;
    if (!precedes(heap[child], last)) break;
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = last;
  return first;
}
