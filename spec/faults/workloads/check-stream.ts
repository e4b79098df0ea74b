import { differences, finding, repeatsIn, without } from '../sequences.js';

const REPLAYS = { replay: '', 'filtered replay': 'serial', 'replay loop': '' };
const FOLDS = ['fold', 'resumed fold'];
export const EMPTY_FOLD = { count: 0, hash: 0 };

/** The hash depends on every event, and on their order. */
export function foldStep({ count, hash }, id) {
  return { count: count + 1, hash: [...id].reduce((sum, char) => (Math.imul(sum, 31) + char.charCodeAt(0)) | 0, hash) };
}

const labels = (events) => events.map(({ seq, id }) => `${id}@${seq}`);
const ids = (events) => events.map(({ id }) => id);
const seqs = (events) => events.map(({ seq }) => seq);
const from = (writer, events) => events.filter(({ id }) => id.startsWith(writer));

/** Each writer's events are stored once, at the sequences of its acks. With one in flight, also in order. */
function checkWriters(all, stored) {
  return ['serial', 'pipelined'].flatMap((writer) => {
    const [sent, acked, kept] = [ids(all('sent', writer)), seqs(all('acked', writer)), from(writer, stored)];
    return [
      ...finding(`the stream, read by the official client, lacks acks of ${writer}`, without(acked, seqs(kept))),
      ...finding(`${writer} got no ack for`, without(seqs(kept), acked)),
      ...finding(`${writer} got two acks for`, repeatsIn(acked)),
      ...differences(`${writer} writer`, ids(kept), sent, { inOrder: writer === 'serial' }),
    ];
  });
}

function checkTails(all, stored) {
  const isStored = new Set(seqs(stored));
  return all('tail').flatMap(({ first, atLeast, seqs: read }) => {
    const last = read.reduce((highest, seq) => Math.max(highest, seq), atLeast);
    const expected = [];
    for (let seq = first; seq <= last; seq++) if (isStored.has(seq)) expected.push(seq);
    return differences('finite replay', read, expected);
  });
}

/** Every emission equals the plain fold up to its sequence, and the last one covers the whole stream. */
function checkFolds(all, stored) {
  let state = EMPTY_FOLD;
  const plain = new Map([[0, state]]);
  for (const { seq, id } of stored) {
    state = foldStep(state, id);
    plain.set(seq, state);
  }
  const isWrong = ({ seq, count, hash }) => plain.get(seq)?.count !== count || plain.get(seq).hash !== hash;
  return FOLDS.flatMap((fold) => {
    const states = all('folded', fold);
    const backward = states.filter(({ seq }, index) => seq < states[index - 1]?.seq);
    return [
      ...finding(`${fold} differs from the plain answer at`, seqs(states.filter(isWrong))),
      ...finding(`${fold} went back to`, seqs(backward)),
      ...finding(`${fold} stopped before`, without(seqs(stored.slice(-1)), seqs(states))),
    ];
  });
}

export function checkStream(all) {
  const stored = all('stored');
  return [
    ...checkWriters(all, stored),
    ...Object.entries(REPLAYS).flatMap(([reader, writer]) =>
      differences(reader, labels(all('replayed', reader)), labels(from(writer, stored))),
    ),
    ...checkTails(all, stored),
    ...checkFolds(all, stored),
    ...finding('the workers lost', without(labels(stored), labels(all('handled')))),
  ];
}
