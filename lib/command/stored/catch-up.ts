import type { Notes } from '../notes.js';

/** Returns a function that takes the count of messages left, and shows the progress to the stream's end. */
export function catchUpNotes(notes: Notes): (pending: number) => void {
  let total = 0;
  let hasCaughtUp = false;
  return (pending) => {
    // A busy stream is often a few messages ahead, which is no news.
    if (hasCaughtUp) return;
    if (pending && !total) notes.say(`Catching up: ${pending} more to read.`);
    total = Math.max(total, pending);
    hasCaughtUp = !pending;
    if (hasCaughtUp) notes.say('Caught up.');
    else notes.progress('Catching up', total - pending, total);
  };
}
