// The plant of the benchmark: a list of 1,000 scaled tags, two derived ones, a roll-up, batches and an alarm.
// official-job.js does the same by hand.
import { definePlant } from 'reactive-nats/plant';
import { litmus } from 'reactive-nats/readings';

export default definePlant({
  name: process.env.JOB,
  stream: { name: 'PLANT' },
  sources: { 'plant.*': litmus() },
  tags: Array.from({ length: 1000 }, (_, n) => ({ source: `line.tag${n}`, name: `sensor${n}`, scale: 10, offset: -5 })),
  derive: {
    power: { from: ['sensor3', 'sensor4'], value: (volts, amps) => volts * amps },
    batch: { from: ['sensor1'], value: (level) => (level > 5 ? 1 : 0) },
  },
  windows: { size: '1m' },
  rollups: { fives: { size: '5m' } },
  runs: { batches: { by: 'batch' } },
  alarms: [{ name: 'hot', tag: 'sensor2', above: 20 }],
});
