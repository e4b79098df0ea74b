// A workload is an object with these members, of which `start`, `check` and `figures` are required.
//
//   streams, durables       The streams that it makes, and their durable consumers. A round waits for the replicas of
//                           both, and no fault deletes a consumer that is named here.
//   setUp(rig)              Makes them, before any fault.
//   start(stage, rig)       Starts its work with `stage.run`. May return a function, which is awaited after the last rest.
//   witness(read, record)   Records the truth. `read(stream)` gives what the official client finds there at the end.
//   records                 Types of record without which a history has shown nothing about it.
//   check(all, history)     Its broken promises, as sentences. `all(type, by?)` gives records in order.
//   figures(all)            What it did, as an object of labels and texts.
import { batchesWorkload } from './batches.js';
import { bucketWorkload } from './bucket.js';
import { coreWorkload } from './core.js';
import { objectsWorkload } from './objects.js';
import { pinnedGroupWorkload } from './pinned-group.js';
import { streamWorkload } from './stream.js';

export const WORKLOADS = [
  coreWorkload,
  streamWorkload,
  bucketWorkload,
  objectsWorkload,
  batchesWorkload,
  pinnedGroupWorkload,
];
