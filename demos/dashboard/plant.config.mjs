// The boiler house, for "reactive-nats run". It stores the dashboard's trends and raises its alarms.
import { definePlant } from 'reactive-nats/plant';
import { fields } from 'reactive-nats/readings';

/** Each sensor's subject, with the distance under its limit at which its alarm clears. */
const DEADBANDS = {
  'boiler.temp': 0.5,
  'boiler.pressure': 0.05,
  'devicehub.alias.feed.flow': 0.5,
  'devicehub.alias.pump.speed': 3,
  'devicehub.alias.pump.current': 0.1,
  'site1.line2.PLC7.vibration': 0.1,
  'radio.0A3F.up': 1,
};
const subjects = Object.keys(DEADBANDS);

/** Every sensor of this plant measures a number, so anything else is a malformed payload. */
function measured({ value, success }) {
  if (success === false) return null;
  if (typeof value !== 'number') throw new Error('its value is no number');
  return value;
}
const sensor = fields({ value: measured });

/** The stream also takes in the bucket of limits, so a limit is a tag. One that was deleted is out of reach. */
const limit = {
  name: 'limit',
  read({ subject, data }, { received }) {
    const value = data.length ? JSON.parse(new TextDecoder().decode(data)) : Number.MAX_SAFE_INTEGER;
    return [{ tag: subject.replace('$KV.setpoints', 'limit'), time: received, value, good: true, received }];
  },
};

export default definePlant({
  name: 'plant',
  stream: { name: 'READINGS' },
  sources: {
    'boiler.*': sensor,
    'devicehub.alias.>': sensor,
    'site1.>': sensor,
    'radio.*.up': sensor,
    '$KV.setpoints.>': limit,
  },
  // A limit may stay as it is for years.
  silentAfter: '10y',
  // Rules are fixed, and operators change limits. So each rule watches how far a value is over its limit.
  derive: Object.fromEntries(
    subjects.map((tag) => [`excess.${tag}`, { from: [tag, `limit.${tag}`], value: (value, most) => value - most }]),
  ),
  windows: { size: '1m', lateness: '1s', revise: '1m', keep: '1d', maxTags: 1000 },
  rollups: { day: { size: '10m', keep: '2d' }, month: { size: '4h', keep: '60d' } },
  alarms: subjects.flatMap((subject) => {
    const [name, tag] = [subject.replaceAll('.', '-'), `excess.${subject}`];
    return [
      { name: `high-${name}`, tag, above: 0, clearAt: -DEADBANDS[subject], for: '1s' },
      { name: `silent-${name}`, tag, silentFor: '10s' },
    ];
  }),
});
