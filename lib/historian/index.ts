export type {
  ReadWindowsOptions,
  RecordOptions,
  RecordProgress,
  StoredWindow,
  WindowRules,
} from './historian-types.js';
export { readWindows } from './read/read-windows.js';
export { recordWindows } from './record/record-windows.js';
