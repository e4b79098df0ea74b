/** Numbers from 0 up to 1, the same for the same seed. It is a linear congruential generator's high bits. */
export function randomFrom(seed) {
  let state = BigInt(seed);
  return () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 33n) / 2 ** 31;
  };
}
