// The options of a small plant's jobs. Worker processes share them, and `kinds-1.json` was saved with them.

export const tags = [
  { source: 'AI1', name: 'temp', unit: '°C', scale: 0.5, offset: -10 },
  { source: 'AI2', name: 'amps', unit: 'A' },
  { source: 'C1', name: 'bottles', kind: 'counter', scale: 6, rollover: 100 },
  { source: 'S1', name: 'batch', kind: 'state' },
];
export const derive = { load: { from: ['temp', 'amps'], value: (temp, amps) => temp * amps } };
export const rules = [
  { name: 'hot', tag: 'temp', above: 25, clearAt: 20 },
  { name: 'heavy', tag: 'load', above: 100, for: 1500 },
  { name: 'mute', tag: 'amps', silentFor: 2500 },
];

/** A message is a JSON list of `[tag, time, value]`. The format's state numbers the messages, which gives the tag `N`. */
const format = {
  name: 'numbered rows',
  initial: () => ({ messages: 0 }),
  read({ data }, { received, state }) {
    const rows = JSON.parse(new TextDecoder().decode(data));
    rows.push(['N', rows.at(-1)[1], ++state.messages]);
    return rows.map(([tag, time, value]) => ({ tag, time, value, good: value !== null, received }));
  },
};

export function plantJobs(stream) {
  const source = { stream, format, tags: [...tags, { source: 'N' }], derive };
  const timing = { lateness: 1000, onReject() {} };
  return {
    windows: { ...source, windows: { size: 5000, ...timing } },
    runs: { ...source, windows: { by: 'batch', ...timing } },
    alarms: { ...source, ...timing, rules: [...rules, { name: 'many', tag: 'N', above: 30 }] },
  };
}
