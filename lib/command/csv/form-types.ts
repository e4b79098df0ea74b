import type { Column } from './column.js';
import type { Quality } from './quality-column.js';

/** What gives one reading in each row. */
export interface Channel {
  /** The last part of the tag. In the long form there is none. */
  readonly name?: string;
  /** The first of these that is not empty has the value: some historians have a column for each type. */
  readonly values: Column[];
  readonly quality?: Quality;
}

/** How rows become readings. */
export interface Form {
  /** The columns whose cells, joined by dots, name a row's tag or begin it. */
  readonly tagColumns: Column[];
  readonly channels: Channel[];
  /** Text that stands for no value in this form, beside the usual markers. */
  readonly noValue?: RegExp;
}
