import { isListed } from './quality.js';
import { patternOf } from './tag-pattern.js';

/**
 * A test of whether `--missing` lists a value. An item `TAGS=VALUE` holds for those tags alone. A value may have an
 * equals sign of its own, so such an item also counts whole.
 */
export function missingTest(items: readonly string[] = []): (tag: string, value: unknown) => boolean {
  if (!items.length) return () => false;
  const ofTags = items.flatMap((item) => {
    const [, tags, value] = /^(.+)=(.+)$/s.exec(item) ?? [];
    return value ? { pattern: patternOf(tags), values: [value] } : [];
  });
  return (tag, value) => {
    const text = String(value);
    return isListed(text, items) || ofTags.some(({ pattern, values }) => isListed(text, values) && pattern.test(tag));
  };
}
