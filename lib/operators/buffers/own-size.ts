/** The bytes that a value says it holds, as `byteLength` or `size`; else 0. */
export function ownSize(value: unknown): number {
  const sized = value as { byteLength?: unknown; size?: unknown } | undefined;
  const size = sized?.byteLength ?? sized?.size;
  return typeof size === 'number' && size > 0 && size < Infinity ? size : 0;
}
