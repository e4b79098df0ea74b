// What the page and the plant's side (plant.config.mjs, and demos/dashboard-server) agree on.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** The spans that the charts offer, each with the job that stores its windows, and their size. Tags are subjects. */
export const TRENDS = [
  { name: 'Hour', span: HOUR, job: 'plant', size: MINUTE, step: 'minute' },
  { name: 'Day', span: DAY, job: 'plant-day', size: 10 * MINUTE, step: '10 minutes' },
  { name: 'Month', span: 30 * DAY, job: 'plant-month', size: 4 * HOUR, step: '4 hours' },
] as const;
export type Trend = (typeof TRENDS)[number];

/** The subject of {@link Losses}. */
export const LOSSES = 'plant.losses';
/** The stream of {@link BoardEvent}. A rule's subject is the prefix and its name. */
export const ALARMS = { stream: 'ALARMS_plant-alarms', prefix: 'alarms.plant-alarms' } as const;
/** The bucket of {@link Tag}. */
export const TAGS = 'tags';
/** The bucket of each tag's high limit, as a number under the tag's subject. */
export const SETPOINTS = 'setpoints';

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
  /** They reached the plant's jobs late or malformed. */
  readonly rejected: number;
}

/** An operator has seen the alarm that the rule `name` raised at `time`. */
export interface Acknowledgement {
  readonly type: 'acknowledged';
  readonly name: string;
  readonly tag: string;
  readonly time: number;
}

/** The plant raises and clears alarms, and the page acknowledges them. */
export type BoardEvent = Acknowledgement | (Omit<Acknowledgement, 'type'> & { readonly type: 'raised' | 'cleared' });
