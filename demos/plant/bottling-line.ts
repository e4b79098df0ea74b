// What happens on a simulated bottling line. gateways.ts turns that into messages.

/** The milliseconds from one moment to the next. */
export const STEP = 10_000;

export type Mode = 'running' | 'starved' | 'jammed' | 'changeover';

/** The line at one time. */
export interface Moment {
  readonly time: number;
  readonly mode: Mode;
  readonly lot: string;
  /** All bottles so far. */
  readonly filled: number;
  /** The pasteurizer, unless its gateway is off. In °C, V and A. */
  readonly pasteurizer: { readonly temp: number; readonly volts: number; readonly amps: number } | undefined;
}

/** The moments from `start` on, without end. `random` gives numbers from 0 up to 1. */
export function* bottlingLine(start: number, random: () => number = Math.random): Generator<Moment, never> {
  const between = (least: number, most: number) => least + Math.floor(random() * (most - least + 1));
  let mode: Mode = 'running';
  let lot = 12;
  let filled = 0;
  let temp = 62;
  /** The steps that are left of the present mode, lot, overheating and outage of the gateway. */
  const left = { mode: between(60, 240), lot: between(400, 900), heat: 0, outage: 0 };

  for (let time = start; ; time += STEP) {
    if (mode === 'running') filled += between(95, 105);
    if (--left.lot === 0) {
      lot++;
      mode = 'changeover';
      Object.assign(left, { mode: between(30, 90), lot: between(400, 900) });
    } else if (--left.mode === 0) {
      const stop: Mode = random() < 0.6 ? 'starved' : 'jammed';
      mode = mode === 'running' ? stop : 'running';
      left.mode = mode === 'running' ? between(60, 240) : between(3, 30);
    }

    left.heat = random() < 0.002 ? between(3, 30) : Math.max(0, left.heat - 1);
    left.outage = random() < 0.0006 ? between(3, 40) : Math.max(0, left.outage - 1);
    temp += ((left.heat ? 71 : 62) - temp) * 0.3 + random() - 0.5;
    const pasteurizer = {
      temp: Math.round(temp * 100) / 100,
      volts: between(3960, 4040) / 10,
      amps: (mode === 'running' ? between(3000, 3200) : between(800, 900)) / 100,
    };
    yield { time, mode, lot: String(lot).padStart(4, '0'), filled, pasteurizer: left.outage ? undefined : pasteurizer };
  }
}
