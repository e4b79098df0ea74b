// The messages of the job that `d3182f8-job.json` holds, as the release d3182f8 stored it. Neither may change.
import { get as sparkplugCodec } from 'sparkplug-payload';

const EPOCH = Date.UTC(2025, 0, 1);
/** Enough tags for a window to be stored in parts. */
const SPARES = 45;

function metricsAt(second) {
  return [
    { name: 'level', alias: 1, type: 'Double', value: ((second * 7) % 23) / 10 },
    { name: 'total', alias: 2, type: 'UInt32', value: (second * 9) % 100 },
    { name: 'mode', alias: 3, type: 'String', value: second % 8 < 5 ? 'run' : 'idle' },
  ];
}

const spares = Array.from({ length: SPARES }, (_, n) => ({
  name: `spare${n}`,
  alias: 10 + n,
  type: 'Int32',
  value: n,
}));
const data = (second) => ({ second, metrics: metricsAt(second).map((metric) => ({ ...metric, name: undefined })) });
const run = (first, end) => Array.from({ length: end - first }, (_, at) => data(first + at));
const late = (second, of) => ({
  second,
  metrics: [{ alias: 1, type: 'Double', value: 50 + of, timestamp: EPOCH + of * 1000, isHistorical: true }],
});

const stages = [
  // The checkpoint is past these. It is in mid-window, and holds a correction that has yet to leave.
  [{ second: 0, metrics: [...metricsAt(0), ...spares] }, ...run(1, 14), late(13, 4.5), ...run(14, 25), late(24, 12.5)],
  // The job stored that correction and a window from these, and was stopped before its next checkpoint.
  [...run(25, 34), late(33, 27.5)],
  // It never saw these.
  [...run(34, 45), late(44, 18.5), ...run(45, 62)],
];

/** `seq` is that of the first message. */
function encode(stage, seq) {
  return stage.map(({ second, metrics }, at) => {
    const timestamp = EPOCH + second * 1000;
    const subject = `spBv1.0.plant.${seq + at ? 'NDATA' : 'NBIRTH'}.edge`;
    const payload = { timestamp, seq: (seq + at) % 256, metrics: metrics.map((metric) => ({ timestamp, ...metric })) };
    return { subject, data: sparkplugCodec('spBv1.0').encodePayload(payload) };
  });
}

export const [checkpointed, repeated, unread] = stages.map((stage, index) =>
  encode(stage, stages.slice(0, index).flat().length),
);

/** A further minute after those, with a correction. `minute` counts from 1. */
export function later(minute) {
  const first = 60 * minute + 2;
  const stage = [...run(first, first + 30), late(first + 29, first + 5.5), ...run(first + 30, first + 60)];
  return encode(stage, stages.flat().length + (minute - 1) * stage.length);
}
