/** Parameters for fast-check: quick and seeded in CI, and as long as FUZZ_RUNS says. */
export const fuzzing = {
  numRuns: Number(process.env.FUZZ_RUNS ?? 2000),
  seed: Number(process.env.FUZZ_SEED ?? 1),
};
