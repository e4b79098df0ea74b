/** Which node a fault hits is looked up when it strikes: a leader, the node of a client, or one by its number. */
const TARGETS = ['stream leader', 'bucket leader', 'consumer leader', 'meta leader', "reader's node", 'any node'];
const NODE_FAULTS = ['kill', 'kill', 'restart', 'pause', 'pause', 'lame duck'];
const LINK_FAULTS = ['cut', 'cut', 'swallow', 'stall'];
const CALM_FAULTS = [...LINK_FAULTS, 'delete consumer'];

/** A linear congruential generator, of which only the high bits are used. */
function generator(seed) {
  let state = BigInt(seed);
  return (bound) => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 33n) % bound;
  };
}

/**
 * Rounds with at least `count` faults together. In a round, the `calm` faults hit a healthy cluster, and those `during`
 * hit while the `node` fault lasts. A longer schedule starts with the shorter one of the same seed.
 */
export function scheduleOf(seed, count) {
  const below = generator(seed);
  // Each of a list comes up once before any comes again, so that a short run has every kind too.
  const deck = (cards) => {
    let left = [];
    return () => (left.length ? left : (left = [...cards])).splice(below(left.length), 1)[0];
  };
  const [target, nodeKind, linkKind, calmKind] = [TARGETS, NODE_FAULTS, LINK_FAULTS, CALM_FAULTS].map(deck);
  const small = (kind) => ({
    kind,
    client: below(2) ? 'reader' : 'writer',
    stream: below(3) ? 'events' : 'bucket',
    after: below(400),
    lasts: 50 + below(below(3) ? 400 : 1800),
  });
  return Array.from({ length: Math.ceil(count / 6) }, () => ({
    calm: [small(calmKind()), small(calmKind()), small(calmKind())],
    node: { kind: nodeKind(), target: target(), number: below(3), after: below(300), lasts: 200 + below(6000) },
    during: [small(linkKind()), small(linkKind())],
  }));
}
