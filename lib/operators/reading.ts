/** One value of one tag, as a device reported it. `readings` makes them, and the window operators need no selectors for them. */
export interface Reading {
  tag: string;
  /** Milliseconds since the epoch, by the device's clock. It is `received` if the device sends no time. */
  time: number;
  value: number | boolean | string | null;
  /** False if the device says that the value is not to be used, or if there is none. */
  good: boolean;
  /** Milliseconds since the epoch: the stored time of a JetStream message, or else the time of arrival. */
  received: number;
}
