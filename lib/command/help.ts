export const HELP = `Cuts sensor readings into time windows, and prints the figures of each tag.

  npm start                                            a simulated plant, on a server of its own
  npm start -- --server URL --subjects 'a.b,c.>'       watches a server until Ctrl-C
  npm start -- --csv FILE                              reads a recording

Windows (a duration is a number and a unit: 500ms, 10s, 5m, 1h, 1d)
  --window DURATION     The length of a window. Default 60s; 2s for the plant.
                        1d, 1w, 1mo and 1y go by the calendar of --zone.
  --shifts TIMES        Windows between times of day, such as 06:00,14:00,22:00.
  --hop DURATION        From one window's start to the next. Default: the length.
  --lateness DURATION   How long a window waits for late readings. Default 2s; 1s for the plant.
  --revise DURATION     How long a printed window is still corrected. Default 10m; 0 with --json.
  --duration DURATION   Stops after this long. Default: at Ctrl-C; 10s for the plant.

Figures (TAGS have commas between, and * stands for any text)
  --counters TAGS       What each counter gained. TAG:65536 is a counter that wraps at 65536.
  --states TAGS         The time in each state.
  --percentiles LIST    Such as 50,95.
  --max-hold DURATION   How long a value is known without a new reading. Default: until the next.
  --missing LIST        Values that stand for no value, such as -9999.

Messages (by default JSON, or a bare number, which takes its time of arrival)
  --server URL          The server. Default: one of its own, on loopback.
  --subjects LIST       Subjects and patterns, with commas between.
  --format NAME         litmus, sparkplug, opcua, kepware, influx, telegraf, senml, or fields for
                        every number in any JSON. Default: one reading a message.

Fields of a message, or columns of a recording
  --tag FIELDS          What names the tag. Default: the subject; in a file, as it shows.
  --time FIELD          The time, such as ts or meta.time. Default timestamp.
  --value FIELD         The value. Default value.
  --good FIELD          The quality. FIELD=VALUES lists the good ones, such as Status=0.

Times
  --zone NAME           The zone of the calendar, the table, and times without one: Europe/Berlin.
  --utc                 Reads times without a zone as UTC.
  --time-unit UNIT      The unit of numeric times: s, ms, us or ns; in a file also excel. Default: by their size.

Recordings (a column for each tag, or a row for each reading: time, tag, value and quality)
  --csv FILE            The file. Its rows may be in any order.
  --date-order ORDER    How to read 03/04/2020: dmy, mdy or ymd. Default: as the file shows.
  --decimal MARK        How to read 1,234: point or comma. Default: as the file shows.
  --encoding NAME       Such as windows-1251. Default: UTF-8 or UTF-16, else Windows-1252.

Output
  --json                One window a line, and nothing else on standard output (use npm start --silent).
  --publish SUBJECT     Publishes each window as JSON. Default: no; plant.summary for the plant.
  --help                This text.`;
