// The jobs that run in processes of their own. Those marked `extra` run only with `--all`, or when a filter names them.
const receive = (count, size, more) => ({ workload: 'receive', count, size, subjects: 1000, ...more });
const publish = (count, size, more) => ({ workload: 'publish', count, size, ...more });
const windows = (count, subjects, window, more) => ({ workload: 'windows', count, subjects, window, ...more });
const MINUTE = { size: 60_000 };
/** What the command passes by default, with `--store` or `--json`. */
export const COMMAND_WINDOWS = { ...MINUTE, lateness: 2000, reviseFor: 600_000, idleTimeout: 2000, timeUnit: 'ms' };
const deviceWindows = (count, format) => ({ workload: 'deviceWindows', count, format, window: MINUTE });

const extra = (jobs) => Object.fromEntries(Object.entries(jobs).map(([name, job]) => [name, { ...job, extra: true }]));

/** Run on both sides. With `control`, the official client takes our place. */
export const comparisons = {
  'receive 16 B': receive(1e6, 16),
  'receive JSON': { workload: 'receiveJson', count: 1e6, subjects: 1000 },
  'small JSON into windows': windows(1e6, 1000, MINUTE),
  'gateway JSON into windows': deviceWindows(6e5, 'litmus'),
  'gateway JSON from a stream into windows': { ...deviceWindows(3e5, 'litmus'), fromStream: true },
  'Sparkplug by alias into windows': deviceWindows(6e4, 'sparkplugByAlias'),
  'Sparkplug by name into windows': deviceWindows(6e4, 'sparkplugByName'),
  'Kepware into windows': deviceWindows(6e4, 'kepware'),
  'OPC UA into windows': deviceWindows(4e4, 'opcUa'),
  'Telegraf JSON into windows': deviceWindows(6e4, 'telegraf'),
  'SenML into windows': deviceWindows(6e4, 'senml'),
  'plain JSON fields into windows': deviceWindows(6e4, 'fields'),
  'line protocol into windows': deviceWindows(1e5, 'influx'),
  'publish 16 B': publish(2e6, 16),
  'request, 100 in flight': { workload: 'request', count: 5e4, width: 100 },
  'JetStream publish, 100 in flight': { workload: 'store', count: 5e4, width: 100 },
  'ordered replay': { workload: 'replay', count: 3e5 },
  'put an object of 64 MiB': { workload: 'putObject', count: 64 },
  'get an object of 64 MiB': { workload: 'getObject', count: 64 },
  'get an object of 64 MiB whole': { workload: 'getWholeObject', count: 64 },
  'control: the official client against itself': receive(3e5, 16, { control: true }),
  ...extra({
    'receive 1 KB': receive(5e5, 1024),
    'receive 64 KB': receive(1e4, 65_536),
    'receive 1 MB': receive(600, 1e6),
    'publish 1 KB': publish(5e5, 1024),
    'publish 64 KB': publish(1e4, 65_536),
    'publish 1 MB': publish(600, 1e6),
    'receive with headers': receive(5e5, 16, { headers: true }),
    'publish with headers': publish(3e5, 16, { headers: true }),
    'receive on 100,000 subjects': receive(1e6, 16, { subjects: 1e5 }),
    'receive over WebSocket': receive(1e6, 16, { websocket: true }),
    'publish over WebSocket': publish(1e6, 16, { websocket: true }),
    'a lone request': { workload: 'request', count: 2e4, width: 1 },
  }),
};

const readFormat = (count, format) => ({ workload: 'readFormat', count, format });
const cutReadings = (window) => ({ workload: 'cutReadings', count: 3e6, window });

/** One stage without a network, beside the least that plain code could do: `JSON.parse`, or a flat loop. */
export const inMemory = {
  'litmus() in memory': readFormat(3e5, 'litmus'),
  'kepware() in memory': readFormat(5e4, 'kepware'),
  'opcUa() in memory': readFormat(4e4, 'opcUa'),
  'telegraf() in memory': readFormat(1e5, 'telegraf'),
  'senml() in memory': readFormat(5e4, 'senml'),
  'fields() in memory': readFormat(1e5, 'fields'),
  'a reading in memory': cutReadings(MINUTE),
  "a reading in memory, with the command's options": cutReadings(COMMAND_WINDOWS),
};

const tenfold = (job, field, small) => ({ sizes: [small, small * 10].map((value) => ({ ...job, [field]: value })) });

/** The CPU time of our side alone, at one size and at a larger one. */
export const growths = extra({
  'subscriptions, 1,000 to 10,000': tenfold(receive(2e6, 16, { subscribe: 'each' }), 'subjects', 1000),
  'selected subjects, 1,000 to 10,000': tenfold(receive(2e6, 16, { subscribe: 'selection' }), 'subjects', 1000),
  'messages, 500,000 to 5 million': tenfold(receive(0, 16), 'count', 5e5),
  'tags, 10,000 to 100,000': tenfold(windows(3e6, 0, { size: 10_000 }), 'subjects', 1e4),
  'tags in hopping windows': tenfold(windows(3e6, 0, { size: 20_000, hop: 5000 }), 'subjects', 1e4),
  'tags out of order': tenfold(windows(3e6, 0, { size: 10_000, lateness: 2000 }, { disorder: 2000 }), 'subjects', 1e4),
});

/** The memory that our side holds, at one size and at a larger one. It hardly varies, so each size runs once. */
export const memories = {
  'held behind a stalled boundedMap, 100,000 to a million messages': tenfold(
    { ...receive(0, 256), workload: 'stalled' },
    'count',
    1e5,
  ),
  'held by one window, 100,000 to a million samples': tenfold({ workload: 'oneWindow', subjects: 1000 }, 'count', 1e5),
  'held with reviseFor of an hour, 1,000 tags at 1 Hz, after 60 minutes and after 90': {
    sizes: [60, 90].map((minutes) => ({ workload: 'revisable', period: 1000, count: minutes * 60 * 1000 })),
  },
  'held by increase of 1,000 tags, a day to a month': {
    sizes: [
      { workload: 'counters', every: 'day', period: 1_800_000, count: 48 * 1000 },
      { workload: 'counters', every: 'month', period: 1_800_000, count: 31 * 48 * 1000 },
    ],
  },
  'held by the put of an object, 103 MiB to over 1 GiB': tenfold(
    { workload: 'putObject', watchMemory: true },
    'count',
    103,
  ),
  'held by the get of an object, 103 MiB to over 1 GiB': tenfold(
    { workload: 'getObject', watchMemory: true },
    'count',
    103,
  ),
  ...extra({ 'held by a replay, 100,000 to a million events': tenfold({ workload: 'longReplay' }, 'count', 1e5) }),
};
