// What one payload can make a format do. docs/readings.md states these.

/** Levels of objects, arrays or templates inside each other. */
export const MAX_DEPTH = 32;
/** Readings from one message, and entries in one of its lists. */
export const MAX_ENTRIES = 100_000;
/** Characters in a tag. Without it, one long prefix that many entries share would multiply. */
export const MAX_TAG_LENGTH = 1024;
/** Characters in a number or a time that is sent as text. Many entries may share one, and each reads it again. */
export const MAX_NUMERAL_LENGTH = 400;
/** Nodes, devices, metrics and aliases that one reader of Sparkplug remembers, all counted together. */
export const MAX_SPARKPLUG_NAMES = 1_000_000;
/** Fields of metrics with a quality that one reader of Telegraf or line protocol remembers. */
export const MAX_QUALITY_FIELDS = 100_000;
/** Bytes of a compressed Sparkplug payload, once it is inflated. */
export const MAX_INFLATED_BYTES = 32 * 1024 * 1024;
/** Problems of one message that are passed on one by one. */
export const MAX_REPORTS = 100;

export function checkDepth(depth: number): void {
  if (depth > MAX_DEPTH) throw new Error(`it is nested deeper than the limit of ${MAX_DEPTH} levels`);
}
