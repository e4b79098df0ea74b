/** `*` stands for any text, and so does a `>` at the end, as in a subject. */
export function patternOf(text: string): RegExp {
  const parts = text.replace(/(?<=^|\.)>$/, '*').split('*');
  return new RegExp(`^${parts.map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&')).join('.*')}$`, 's');
}

/** A test of whether a tag matches any of these patterns. */
export function anyOf(texts: readonly string[] = []): (tag: string) => boolean {
  const patterns = texts.map(patternOf);
  return (tag) => patterns.some((pattern) => pattern.test(tag));
}

export const isPattern = (text: string) => /\*|(^|\.)>$/.test(text);
