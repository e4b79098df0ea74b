import type { ConnectionFlags } from '../connection.js';
import { CONNECTION, type FlagTable } from '../flags.js';

export const STATUS_FLAGS: FlagTable = {
  Connection: CONNECTION,
  Output: { '--json': "One JSON list of all jobs, with each one's tags and units." },
};

export interface StatusOptions extends ConnectionFlags {
  readonly json?: boolean;
}
