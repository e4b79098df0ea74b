// Flags as advice gives them. A user pastes them into a shell, so they are whole, and safe there.

/** One argument for a POSIX shell. */
export function shellWord(text: string): string {
  return /["$`!\\]/.test(text) ? `'${text.replaceAll("'", `'\\''`)}'` : `"${text}"`;
}

/** A flag that takes a list, with these items. */
export function listFlag(flag: string, ...items: string[]): string {
  const list = items.map((item) => item.replaceAll(',', '\\,')).join(',');
  return `--${flag} ${shellWord(list)}`;
}
