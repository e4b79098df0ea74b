// What the page and the plant's side (demos/dashboard-server) agree on.

/** The name under which the historian stores its windows. Its tags are subjects. */
export const HISTORY = 'plant';
/** The subject of {@link Losses}. */
export const LOSSES = 'plant.losses';
/** The stream of {@link AlarmEvent}. */
export const ALARMS = { stream: 'ALARMS', subject: 'plant.alarms' } as const;
/** The bucket of {@link Tag}. */
export const TAGS = 'tags';
/** The bucket of each tag's high limit, as a number under the tag's subject. */
export const SETPOINTS = 'setpoints';
/** The milliseconds of one window. */
export const WINDOW = 2000;
/** The milliseconds that a chart shows. */
export const SPAN = 120_000;

/** The content of `config.json`. */
export interface PageConfig {
  readonly servers: string;
}

/** How a sensor is shown. */
export interface Tag {
  readonly subject: string;
  readonly label: string;
  readonly unit: string;
  readonly decimals: number;
}

/** One tag's figures in one window. */
export interface Band {
  readonly mean: number;
  readonly min: number;
  readonly max: number;
}

/** Counts of samples since the plant started. */
export interface Losses {
  /** The sensors could not send them in time. */
  readonly dropped: number;
  /** They reached the historian late or malformed. */
  readonly rejected: number;
}

/** `id` names a condition, which may come again. `raised` is the sequence of the occurrence that the operator saw. */
export type AlarmEvent =
  | { readonly type: 'raised'; readonly id: string; readonly subject: string; readonly text: string }
  | { readonly type: 'cleared'; readonly id: string }
  | { readonly type: 'acknowledged'; readonly id: string; readonly raised: number };
