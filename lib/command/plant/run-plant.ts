// The command `run`. docs/plant.md is its manual.
import { resolve } from 'node:path';
import { clientOptions } from '../connection.js';
import type { Run } from '../run.js';
import type { PlantOptions } from './arguments.js';
import { checkPlant } from './check.js';
import { loadPlant } from './plant-file.js';
import { servePlant } from './serve-plant.js';

export async function runPlant(options: PlantOptions, run: Run): Promise<void> {
  const { folder, notes } = run;
  const plant = await loadPlant(resolve(folder, options.file), { notes, encoding: options.encoding });
  const client = clientOptions(options, process.env, folder);
  if (options.check) await checkPlant(plant, client, options, run);
  else await servePlant(plant, { ...options, client }, run);
}
