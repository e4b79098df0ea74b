/** How `influx` and `telegraf` name a series: the measurement, then its tags' values in the order of their keys. */
export function seriesName(measurement: string, tags: [key: string, value: string][]): string {
  tags.sort(([a], [b]) => (a < b ? -1 : 1));
  let name = measurement;
  for (const [, value] of tags) name += `.${value}`;
  return name;
}
