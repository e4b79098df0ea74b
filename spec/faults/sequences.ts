const some = (items) => `${items.length} (${items.slice(0, 5).join(', ')}${items.length > 5 ? ', ...' : ''})`;

/** A finding about `items`, or none if there are none. */
export const finding = (text, items) => (items.length ? [`${text}: ${some(items)}`] : []);

export function repeatsIn(items) {
  const seen = new Set();
  return items.filter((item) => seen.has(item) || !seen.add(item));
}

export function without(items, others) {
  const set = new Set(others);
  return items.filter((item) => !set.has(item));
}

/** How `actual` differs from `expected`, which has no repeats. */
export function differences(who, actual, expected) {
  const places = new Map(expected.map((item, place) => [item, place]));
  const firsts = [...new Set(actual)];
  const outOfOrder = firsts.filter((item, index) => places.get(item) < places.get(firsts[index - 1]));
  return [
    ...finding(`${who} lost`, without(expected, actual)),
    ...finding(`${who} repeated`, repeatsIn(actual)),
    ...finding(`${who} reordered`, outOfOrder),
    ...finding(`${who} invented`, without(actual, expected)),
  ];
}
