// A history of states, as Home Assistant downloads it: entity_id, state and last_changed. Elsewhere a column named
// "state" is a quality or a tag of its own, so this form is recognized by its names before any other is tried.
import type { Options } from '../arguments.js';
import { isEntityName, isStateName, isValueName, TAG_NAMES } from './column-names.js';
import type { Column } from './column.js';
import type { Form } from './form-types.js';

/** The states of an entity that has no value. */
const NO_VALUE = /^(unavailable|unknown)$/;

/** The form of a file whose rows each have the state of a named thing, or `undefined` for any other file. */
export function stateHistoryForm(columns: Column[], { tag, value, states = [] }: Options): Form | undefined {
  const state = columns.find(({ name }) => isStateName(name));
  const entity = columns.find(({ name }) => isEntityName(name) || (columns.length === 2 && TAG_NAMES[0](name)));
  if (!state || !entity || columns.some(({ name }) => isValueName(name))) return undefined;
  if ((tag && tag.join() !== entity.name) || (value && value !== state.name)) return undefined;

  // Thermostats and the like have further columns, such as current_temperature.
  const isWanted = ({ name, hasNumbers }: Column) => hasNumbers || states.some((item) => item.endsWith(`.${name}`));
  const attributes = columns.filter((column) => !value && column !== state && column !== entity && isWanted(column));
  return {
    tagColumns: [entity],
    channels: [{ values: [state] }, ...attributes.map((column) => ({ name: column.name, values: [column] }))],
    noValue: NO_VALUE,
  };
}
