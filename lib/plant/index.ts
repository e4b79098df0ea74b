export { definePlant } from './define-plant.js';
export type {
  Duration,
  PlantAlarm,
  PlantConfig,
  PlantRollup,
  PlantRuns,
  PlantStream,
  PlantTag,
  PlantWindows,
} from './plant-types.js';
