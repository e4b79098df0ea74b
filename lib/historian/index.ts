export type {
  JobInfo,
  JobOptions,
  KindFigures,
  ReadingJobOptions,
  ReadWindowsOptions,
  RecordAlarmsOptions,
  RecordOptions,
  RecordProgress,
  RecordRunsOptions,
  RecordRollupOptions,
  RunRules,
  StoredWindow,
  WindowRules,
} from './historian-types.js';
export { listJobs } from './read/list-jobs.js';
export { readWindows } from './read/read-windows.js';
export { recordAlarms } from './jobs/record-alarms.js';
export { recordRollup } from './jobs/record-rollup.js';
export { recordWindows } from './jobs/record-windows.js';
