import { plantSubjects, plantTags, simulatePlant } from '../plant/index.js';
import type { Options } from '../../lib/command/arguments.js';
import type { Feed } from '../../lib/command/feed.js';
import { liveWindows, runUntil } from '../../lib/command/live/watch.js';
import type { Notes } from '../../lib/command/notes.js';

/** The simulated plant. */
export function plantFeed(options: Options, notes: Notes): Feed {
  const { subjects = plantSubjects, publish = 'plant.summary', duration = 10_000 } = options;
  return {
    subjects,
    publish,
    windows: liveWindows(options, notes, { size: 2000, lateness: 1000 }),
    units: new Map(plantTags.map(({ subject, unit }) => [subject, unit])),
    run(nats, stop) {
      notes.say(`A simulated plant runs for ${duration / 1000} s, on ${subjects.join(', ')}.`);
      notes.say(
        'One sensor is late, one falls silent, one sends a bad payload, one fails a read, and a gateway returns with ' +
          'what it has buffered. --help shows what else this does.',
      );
      notes.say('');
      return runUntil(simulatePlant(nats), stop, duration);
    },
  };
}
