/** `*` stands for any text, and so does a `>` at the end, as in a subject. */
export function patternOf(text: string): RegExp {
  const parts = text.replace(/(?<=^|\.)>$/, '*').split('*');
  return new RegExp(`^${parts.map((part) => part.replace(/[\\^$.+?()[\]{}|]/g, '\\$&')).join('.*')}$`, 's');
}
