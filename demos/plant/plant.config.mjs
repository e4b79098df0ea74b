import { definePlant } from 'reactive-nats/plant';
import { fields, sparkplug } from 'reactive-nats/readings';

export default definePlant({
  name: 'line1',
  stream: { name: 'PLANT', keep: '7d' },
  sources: { 'spBv1//0.>': sparkplug({ strict: true }), 'gw2.>': fields() },
  rebirth: true,
  zone: 'Europe/Berlin',
  tags: 'tags.csv',
  derive: { power: { from: ['volts', 'amps'], value: (volts, amps) => (volts * amps) / 1000 } },
  windows: { size: '1m', lateness: '30s', revise: '2h', keep: '30d' },
  rollups: { hours: { size: '1h', keep: '5y' }, shifts: { shifts: ['06:00', '14:00', '22:00'] } },
  runs: { batches: { by: 'batch' } },
  alarms: [
    { name: 'hot', tag: 'temp', above: 68, clearAt: 66, for: '30s' },
    { name: 'pasteurizer-silent', tag: 'temp', silentFor: '2m' },
  ],
  postgres: process.env.DATABASE_URL,
});
