/** How `influx` and `telegraf` name a series: the measurement, then its tags' values in the order of their keys. */
export function seriesName(measurement: string, tags: [key: string, value: string][]): string {
  // Senders mostly sort their tags, and even a sort of two costs more than this test.
  const isSorted = tags.every(([key], index) => index === 0 || tags[index - 1][0] < key);
  if (!isSorted) tags.sort(([a], [b]) => (a < b ? -1 : 1));
  let name = measurement;
  for (const [, value] of tags) name += `.${value}`;
  return name;
}
