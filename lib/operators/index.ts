export { boundedMap, type BoundedMapOptions } from './bounded-map.js';
export type { BufferLimits, Overflow } from './buffer-limits.js';
export { bufferMonitor, type BufferMonitor, type BufferStats } from './buffer-monitor.js';
