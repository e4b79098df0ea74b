import type { AlarmRule } from '../operators/ordered/alarm-rules.js';
import type { DeriveRules } from '../operators/ordered/deriver.js';
import type { TagEntry } from '../operators/tags/tag-list.js';
import type { Format } from '../readings/format.js';

/** Milliseconds, or a number and a unit: `'500ms'`, `'10s'`, `'5m'`, `'1h'`, `'7d'`, `'4w'`, `'6mo'` or `'5y'`. */
export type Duration = number | string;

/** The default export of a plant file. */
export interface PlantConfig {
  /** The name of the job that stores the windows. The names of the other jobs begin with it. */
  name: string;
  /** The stream that holds the devices' messages. It is created if there is none. */
  stream: PlantStream;
  /** A format for each subject or pattern, as in `bySubject`. */
  sources: Readonly<Record<string, Format>>;
  /** A source without a message for this long is logged as silent. Default `'1m'`. */
  silentAfter?: Duration;
  /** Asks Sparkplug nodes that are out of step for a rebirth. Default false. */
  rebirth?: boolean;
  /** The time zone of shifts, days, weeks, months and years. Default `'UTC'`. */
  zone?: string;
  /** The tag list, or the path of its CSV file from this file. Default: every tag, as its format names it. */
  tags?: string | readonly PlantTag[];
  /** What becomes of tags that are not listed. Default `'drop'`. */
  others?: 'drop' | 'keep';
  /** Tags that are computed from others, as in `deriveTags`. */
  derive?: DeriveRules;
  /** The shortest windows, which are cut from the readings. */
  windows?: PlantWindows;
  /** Downsampling: longer windows, which are merged from those. Each is the job `NAME-KEY`. */
  rollups?: Readonly<Record<string, PlantRollup>>;
  /** Windows that follow a tag's value, such as batches. Each is the job `NAME-KEY`. */
  runs?: Readonly<Record<string, PlantRuns>>;
  /** The rules of the job `NAME-alarms`. */
  alarms?: readonly PlantAlarm[];
  /** The URL of a PostgreSQL database, to which the windows and alarms are exported. */
  postgres?: string | undefined;
}

/** The stream of a plant. */
export interface PlantStream {
  name: string;
  /**
   * Retention: how long it keeps messages. With this, a stream that exists is extended to fit. Default for a new one:
   * `'7d'`.
   */
  keep?: Duration;
  /** The replicas of a new stream, which its jobs inherit. Default 1. */
  replicas?: number;
}

/** A row of the tag list. */
export interface PlantTag extends Omit<TagEntry, 'maxHold'> {
  /** How long this tag's value is known at most. */
  maxHold?: Duration;
}

/** The windows of a plant. All but `size`, `revise` and `keep` hold for its runs too, and `lateness` for its alarms. */
export interface PlantWindows {
  /** `'1d'`, `'1w'`, `'1mo'` and `'1y'` go by the calendar of `zone`. Default `'1m'`. */
  size?: Duration;
  /** The allowed lateness: how long a job waits for readings that are out of order. Default `'2s'`. */
  lateness?: Duration;
  /** How long a stored window is still corrected. Default `'10m'`. */
  revise?: Duration;
  /** Retention: how long windows are kept. Default: for ever. */
  keep?: Duration;
  /** How long a value is known without a new reading. Default: until the next. */
  maxHold?: Duration;
  /** Forgets a tag that has been silent for this long. Default: off. */
  staleAfter?: Duration;
  /** Deduplication: drops a reading that a gateway sends a second time. Default false. */
  dropRepeats?: boolean;
  /** As in `aggregateWindows`. */
  maxTags?: number;
  /** As in `aggregateWindows`. */
  maxSamples?: number;
}

/** A roll-up of a plant. It has either `size` or `shifts`. */
export interface PlantRollup {
  /** A multiple of the windows' size. `'1d'`, `'1w'`, `'1mo'` and `'1y'` go by the calendar of `zone`. */
  size?: Duration;
  /** The times of day at which shifts begin, such as `'06:00'`. */
  shifts?: readonly string[];
  /** Default: for ever. */
  keep?: Duration;
}

/** Runs of a plant, as in `aggregateRuns`. */
export interface PlantRuns {
  /** The tag whose value names the run. */
  by: string;
  /** Default: for ever. */
  keep?: Duration;
}

/** An alarm of a plant, as in `alarms`. Its name is one token of a subject. */
export interface PlantAlarm extends Omit<AlarmRule, 'for' | 'silentFor'> {
  /** How long the limit must be passed without a break. Default 0. */
  for?: Duration;
  /** Raises the alarm this long after the tag's last good reading. */
  silentFor?: Duration;
}
