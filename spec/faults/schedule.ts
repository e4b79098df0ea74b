const CLIENT_FAULTS = ['cut', 'cut', 'swallow', 'stall'];

/**
 * What each run draws from. A kind that is listed twice comes twice as often. Which server a target means is looked up
 * when the fault strikes.
 */
export const MENUS = {
  cluster: {
    calm: [...CLIENT_FAULTS, 'delete consumer'],
    outages: ['kill', 'kill', 'restart', 'pause', 'pause', 'lame duck', 'lose quorum'],
    targets: ['stream leader', 'bucket leader', 'consumer leader', 'meta leader', "reader's node", 'any node'],
  },
  edge: {
    calm: [...CLIENT_FAULTS, 'delete consumer', 'cut uplink', 'stall uplink', 'slow uplink'],
    outages: ['lose uplink', 'lose uplink', 'lose uplink', 'kill', 'restart', 'pause', 'lame duck'],
    targets: ['hub', 'leaf'],
  },
};

const CALM_PER_ROUND = 3;
const DURING_PER_ROUND = 4;
/** A leader takes 10 s to notice that it has lost its quorum. */
const LONG_QUORUM_LOSS = 11_000;

/** A linear congruential generator, of which only the high bits are used. */
function generator(seed) {
  let state = BigInt(seed);
  return (bound) => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 33n) % bound;
  };
}

/** Draws cards without putting them back. The first pass has each kind once, so that a short run has every kind. */
function deck(cards, below) {
  let left = [...new Set(cards)];
  return () => {
    if (!left.length) left = [...cards];
    return left.splice(below(left.length), 1)[0];
  };
}

/**
 * Rounds with at least `count` faults together. In a round, the `calm` faults hit healthy servers, and those `during`
 * hit while the `outage` lasts or the servers recover. A longer schedule starts with the shorter one of the same seed.
 */
export function scheduleOf(seed, count, menu) {
  const below = generator(seed);
  const [calmKind, outageKind, target, clientKind] = [menu.calm, menu.outages, menu.targets, CLIENT_FAULTS].map(
    (cards) => deck(cards, below),
  );
  const oneInThree = () => below(3) === 0;

  const small = (kind) => ({
    kind,
    client: below(2) ? 'reader' : 'writer',
    stream: oneInThree() ? 'bucket' : 'events',
    after: below(250),
    lasts: 50 + below(oneInThree() ? 1800 : 400),
  });
  function outage(kind) {
    const fault = { kind, target: target(), number: below(3), after: below(250) };
    if (!oneInThree()) return { ...fault, lasts: 200 + below(2000) };
    return { ...fault, lasts: kind === 'lose quorum' ? LONG_QUORUM_LOSS : 2200 + below(4000) };
  }

  return Array.from({ length: Math.ceil(count / (CALM_PER_ROUND + 1 + DURING_PER_ROUND)) }, () => ({
    calm: Array.from({ length: CALM_PER_ROUND }, () => small(calmKind())),
    outage: outage(outageKind()),
    during: Array.from({ length: DURING_PER_ROUND }, () => small(clientKind())),
  }));
}
