// The algorithm, which runs in a worker thread. It finds the "discord" of a multivariate series: the stretch that is
// least like any other, over all tags together. It compares every pair of stretches, and so takes seconds.

export interface Task {
  /** One series for each tag, all on the same grid. NaN stands for a time at which the value was not known. */
  series: (readonly number[])[];
  /** The number of points in a stretch. */
  length: number;
}

export interface Discord {
  /** The index of the stretch's first point. */
  index: number;
  /** How far it is from the stretch most like it: the root mean square difference, in standard deviations. */
  score: number;
}

/** `undefined` if there are no two stretches without a gap. */
export default function findDiscord({ series, length }: Task): Discord | undefined {
  const scaled = series.map(inDeviations);
  const count = Math.max(0, series[0].length - length + 1);
  const nearest = new Float64Array(count).fill(Infinity);
  for (let first = 0; first < count; first++) {
    // Stretches that overlap are always alike, and are not compared.
    for (let second = first + length; second < count; second++) {
      let distance = 0;
      for (const values of scaled) distance += squaredDistance(values, first, second, length);
      // A gap gives NaN, which is never the nearer.
      if (distance < nearest[first]) nearest[first] = distance;
      if (distance < nearest[second]) nearest[second] = distance;
    }
  }

  let discord: Discord | undefined;
  nearest.forEach((distance, index) => {
    const score = Math.sqrt(distance / (length * series.length));
    if (score < Infinity && score > (discord?.score ?? -1)) discord = { index, score };
  });
  return discord;
}

function squaredDistance(values: Float64Array, first: number, second: number, length: number): number {
  let sum = 0;
  for (let offset = 0; offset < length; offset++) {
    const difference = values[first + offset] - values[second + offset];
    sum += difference * difference;
  }
  return sum;
}

/** Scales a series by its standard deviation, so that tags count alike whatever their units. */
function inDeviations(values: readonly number[]): Float64Array {
  const known = values.filter((value) => !Number.isNaN(value));
  const mean = known.reduce((sum, value) => sum + value, 0) / known.length;
  const deviation = Math.sqrt(known.reduce((sum, value) => sum + (value - mean) ** 2, 0) / known.length);
  return Float64Array.from(values, (value) => value / (deviation || 1));
}
