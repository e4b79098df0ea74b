const some = (items) => `${items.length} (${items.slice(0, 5).join(', ')}${items.length > 5 ? ', ...' : ''})`;

/** A finding about `items`, or none if there are none. */
export const finding = (text, items) => (items.length ? [`${text}: ${some(items)}`] : []);

export const field = (records, name) => records.map((record) => record[name]);

/** How often each item occurs, such as `cut 3, stall 1`. */
export function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts]
    .map(([item, count]) => `${item} ${count}`)
    .sort()
    .join(', ');
}

export function repeatsIn(items) {
  const seen = new Set();
  const repeats = [];
  for (const item of items) {
    if (seen.has(item)) repeats.push(item);
    seen.add(item);
  }
  return repeats;
}

export function without(items, others) {
  const set = new Set(others);
  return items.filter((item) => !set.has(item));
}

/** How `actual` differs from `expected`, which has no repeats. */
export function differences(who, actual, expected, { inOrder = true } = {}) {
  const places = new Map(expected.map((item, place) => [item, place]));
  const firsts = [...new Set(actual)];
  const outOfOrder = firsts.filter((item, index) => places.get(item) < places.get(firsts[index - 1]));
  return [
    ...finding(`${who} lost`, without(expected, actual)),
    ...finding(`${who} repeated`, repeatsIn(actual)),
    ...finding(`${who} reordered`, inOrder ? outOfOrder : []),
    ...finding(`${who} invented`, without(actual, expected)),
  ];
}
