export type {
  JobOptions,
  ReadWindowsOptions,
  RecordOptions,
  RecordProgress,
  RollupOptions,
  StoredWindow,
  WindowRules,
} from './historian-types.js';
export { readWindows } from './read/read-windows.js';
export { recordRollup } from './jobs/record-rollup.js';
export { recordWindows } from './jobs/record-windows.js';
