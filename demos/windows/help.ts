export const HELP = `Cuts sensor readings from a NATS server into time windows, and prints the figures of each tag.

  npm start                                            a simulated plant, on a server of its own
  npm start -- --server URL --subjects a.b,c.*         watches a server until Ctrl-C
  npm start -- --csv FILE                              sends a recording through a server

Windows (a duration is a number and a unit: 500ms, 10s, 5m, 1h, 1d)
  --window DURATION     The length of a window. Default 60s; 2s for the plant.
  --hop DURATION        From one window's start to the next. Default: the length.
  --lateness DURATION   How long a window waits for late readings. Default 2s; 1s for the plant.
  --duration DURATION   Stops after this long. Default: at Ctrl-C; 10s for the plant.

Messages (JSON, or a bare number, which takes its time of arrival)
  --server URL          The server. Default: one of its own, on loopback.
  --subjects LIST       Subjects and patterns, with commas between. Each subject is a tag.
  --time FIELD          The field with the time, such as ts or meta.time. Default timestamp.
  --value FIELD         The field with the value. Default value.

Times
  --utc                 Reads times without a zone as UTC.
  --time-unit UNIT      The unit of numeric times: s, ms, us or ns; in a file also excel. Default: by their size.

Recordings (a time column, then one column per tag, named by its header)
  --csv FILE            The file. Its rows may be in any order.
  --date-order ORDER    How to read 03/04/2020: dmy, mdy or ymd. Default: as the file shows.
  --decimal MARK        How to read 1,234: point or comma. Default: as the file shows.
  --encoding NAME       Such as windows-1251. Default: UTF-8 or UTF-16, else Windows-1252.

Output
  --json                One window a line, and nothing else on standard output (use npm start --silent).
  --publish SUBJECT     Publishes each window as JSON. Default: no; plant.summary for the plant.
  --help                This text.`;
