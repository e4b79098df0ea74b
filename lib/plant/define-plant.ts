import type { PlantConfig } from './plant-types.js';

/**
 * Gives a plant file its types, and returns its argument. `reactive-nats run` checks the file and runs it.
 *
 * @example
 * export default definePlant({ name: 'line1', stream: { name: 'PLANT' }, sources: { 'gw2.>': fields() } });
 */
export function definePlant(config: PlantConfig): PlantConfig {
  return config;
}
