/**
 * One value of one tag, as a device reported it. The operator `readings` makes them, and the window operators take them
 * without selectors.
 */
export interface Reading {
  /** The name of what was measured, such as `press1.temp`. */
  tag: string;
  /** Milliseconds since the epoch, by the device's clock. It is `received` if the device sends no time. */
  time: number;
  /** It is `null` if the device sent no value. */
  value: number | boolean | string | null;
  /**
   * The text that the device sent, where the format turned it into a number or a boolean, or found it too large for a
   * number. It tells the batch ids `"0012"` and `"012"` apart. `timeInState` and `by` prefer it to `value`.
   */
  text?: string;
  /** False if the device says that the value is not to be used, or if there is none. */
  good: boolean;
  /** Milliseconds since the epoch: the stored time of a JetStream message, or else the time of arrival. */
  received: number;
}
