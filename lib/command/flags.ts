// Every flag, under the heading that --help gives it. Values stay text here: `flag-values.ts` reads them.

/** The flags of a command: by heading, each one's form and meaning. */
export type FlagTable = Record<string, Record<string, string>>;

/** The values whose flags may be given several times. */
export const LIST_VALUES = ['<list>', '<tags>', '<times>', '<fields>', '<formats>'];

export const CONNECTION = {
  '--server <url>': 'The server. Default: $NATS_URL, or else 127.0.0.1:4222.',
  '--creds <file>': 'Logs in with a .creds file. Default: $NATS_CREDS.',
  '--tlsca <file>': "The certificates to trust, in place of the system's. Default: $NATS_CA.",
  '--tlscert <file>': "This client's certificate, for mutual TLS. Default: $NATS_CERT.",
  '--tlskey <file>': 'The key of that certificate. Default: $NATS_KEY.',
  '--tlsfirst': 'Starts TLS at once, for a server with handshake_first.',
  '--domain <name>': 'The JetStream domain, such as that of a hub behind a leaf node.',
};

export const WINDOWS_FLAGS: FlagTable = {
  'Windows (a duration is a number and a unit: 500ms, 10s, 5m, 1h, 1d)': {
    '--window <duration>': 'The length of a window. 1d, 1w, 1mo and 1y go by the calendar of --zone. Default 60s.',
    '--shifts <times>': 'Windows between times of day, such as 06:00,14:00,22:00.',
    '--hop <duration>': "From one window's start to the next. Default: the length.",
    '--lateness <duration>': 'How long a window waits for late readings. Default 2s.',
    '--revise <duration>': 'How long a window is still corrected. Default 10m; 0 with --json, unless it is stored.',
    '--duration <duration>': 'Stops after this long. Default: at Ctrl-C.',
  },
  'Figures (tags have commas between, and * stands for any text)': {
    '--counters <tags>':
      'What each counter gained. A fall of under 1% is jitter. TAG:65536 is a counter that wraps at 65536.',
    '--states <tags>': 'The time in each state.',
    '--percentiles <list>': 'Such as 50,95.',
    '--max-hold <duration>': 'How long a value is known without a new reading. Default: until the next.',
    '--missing <list>': 'Values that stand for no value, such as -9999. TAG=-9999 holds for one tag.',
    '--drop-repeats': 'Deduplicates: counts a reading once if it comes again with the same time and value.',
  },
  Limits: {
    '--max-tags <count>': 'The most tags that the windows hold. Default 100000.',
    '--max-samples <count>': 'The most readings held for corrections and percentiles. Default 10000000.',
    '--stale-after <duration>': 'Forgets a tag that has been silent for this long. Default: never.',
  },
  Connection: CONNECTION,
  'Messages (by default JSON, or a bare number, which takes its time of arrival)': {
    '--subjects <list>': 'Subjects and patterns, with commas between.',
    '--format <formats>':
      'litmus, sparkplug, opcua, kepware, influx, telegraf, senml, or fields for every number in any JSON. ' +
      'SUBJECTS=NAME is the format of those subjects alone. Default: one reading a message.',
    '--rebirth': 'Asks Sparkplug nodes for the births that this run has missed. Until then, their values are unknown.',
  },
  'Stored readings and windows': {
    '--stream <name>': 'Reads the messages of a stream from its first, and then follows it.',
    '--no-follow': "Stops at the stream's end.",
    '--create-stream <duration>': 'Creates the stream on --subjects if there is none. It keeps readings this long.',
    '--store <name>': 'Stores the windows under this name, and resumes from the last checkpoint.',
    '--max-age <duration>': 'How long stored windows are kept. Default: for ever.',
    '--replicas <count>': 'The replicas of what is stored. Default: as many as the stream has.',
    '--accept-trimmed': 'Continues even if the stream has lost readings that the job needs.',
  },
  'Fields of a message, or columns of a recording': {
    '--each <field>': 'With --format fields, a list of records in which to read the others; . if the payload is one.',
    '--tag <fields>': 'What names the tag. Default: the subject; in a file, as it shows.',
    '--time <field>': 'The time, such as ts or meta.time. Default timestamp.',
    '--value <field>': 'The value. Default value.',
    '--good <field>': 'The quality. FIELD=VALUES lists the good ones, such as Status=0.',
  },
  Times: {
    '--zone <name>': 'The zone of the calendar, the table, and times without one: Europe/Berlin.',
    '--utc': 'Reads times without a zone as UTC.',
    '--time-unit <unit>': 'The unit of numeric times: s, ms, us or ns; in a file also excel. Default: by their size.',
  },
  'Recordings (a column for each tag, or a row for each reading: time, tag, value and quality)': {
    '--csv <file>': 'The file. Its rows may be in any order.',
    '--date-order <order>': 'How to read 03/04/2020: dmy, mdy or ymd. Default: as the file shows.',
    '--decimal <mark>': 'How to read 1,234: point or comma. Default: as the file shows.',
    '--encoding <name>': 'Such as windows-1251. Default: UTF-8 or UTF-16, else Windows-1252.',
  },
  Output: {
    '--json': 'One window a line, and nothing else on standard output.',
    '--publish <subject>': 'Publishes each window as JSON.',
    '--html <file>': 'Writes a page with a chart for each tag of a recording, in place of the tables.',
  },
};

export const HISTORY_FLAGS: FlagTable = {
  'Windows (a time is 2026-03-19, 2026-03-19T06:00, 2026-03-19T06:00+01:00, or a duration ago such as 8h)': {
    '--from <time>': 'Only windows that start at this time or later. Default: from the first.',
    '--to <time>': 'Only windows that start before this time. Default: to the last.',
    '--tags <tags>': 'Only these tags. They have commas between, and * stands for any text.',
    '--every <duration>': 'Merges the windows into longer ones. 1d, 1w, 1mo and 1y go by the calendar of --zone.',
    '--follow': 'Continues with new windows and corrections, until Ctrl-C.',
    '--zone <name>': 'The zone of the output, and of times without one: Europe/Berlin. Default UTC.',
  },
  Connection: CONNECTION,
  Output: {
    '--json': 'One window a line, and nothing else on standard output.',
    '--csv <file>': 'Writes a file for a spreadsheet, with a row for each window and tag.',
    '--html <file>': 'Writes a page with a chart for each tag.',
    '--postgres <url>': 'Brings tables in PostgreSQL up to date with the whole job. It needs the package pg.',
    '--decimal <mark>': 'point, or comma for a file with decimal commas and semicolons. Default point.',
  },
};
