// The rows of a commit are spread over subjects by a hash of their tag, so that the server can pick out those of a few
// tags. More shards make such a read smaller, but each costs a message, so a commit has one of three counts.

export const SHARD_COUNTS = [16, 128, 1024];

/** Windows this long are so few that a message for nearly every tag costs little. */
const LONG_WINDOW = 600_000;

/** How many shards suit windows with so many tags, and of that length. */
export function shardCountFor(tags: number, span: number): number {
  if (tags > 2048 || (span >= LONG_WINDOW && tags > 16)) return 1024;
  return tags > 48 ? 128 : 16;
}

/** FNV-1a over the tag's UTF-16 code units, with its halves folded. This is part of the stored format. */
export function shardOf(tag: string, count: number): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < tag.length; at++) hash = Math.imul(hash ^ tag.charCodeAt(at), 0x01000193);
  return (hash ^ (hash >>> 16)) & (count - 1);
}

/** The end of a shard's subject. */
export const shardSubject = (count: number, shard: number | '*'): string => `rows.${count}.${shard}`;

/** A set of shards as a bitmap in base64. */
export function printShards(shards: Iterable<number>, count: number): string {
  const bits = new Uint8Array(count / 8);
  for (const shard of shards) bits[shard >> 3] |= 1 << (shard & 7);
  return btoa(String.fromCharCode(...bits));
}

export function parseShards(text: string): (shard: number) => boolean {
  const bits = atob(text);
  return (shard) => !!(bits.charCodeAt(shard >> 3) & (1 << (shard & 7)));
}
