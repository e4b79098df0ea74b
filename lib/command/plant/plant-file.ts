// Loads a plant file and its tag list.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../../errors/nats-error.js';
import type { PlantConfig } from '../../plant/index.js';
import type { TagEntry } from '../../readings/index.js';
import { readText } from '../csv/file-text.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import { addressOf } from '../postgres/database.js';
import { digestOf } from './digest.js';
import { settlePlant, type Plant } from './plant.js';
import { readTagSheet } from './tag-sheet.js';
import { within } from './values.js';

async function importConfig(path: string): Promise<PlantConfig> {
  const url = pathToFileURL(path).href;
  const module = await import(url).catch((error: NodeJS.ErrnoException) => {
    const line = /^:(\d+)/.exec(error?.stack?.split(url)[1] ?? '')?.[1];
    const fault = `${basename(path)}${line ? `, line ${line}` : ''}: ${messageOf(error).replace(/\.$/, '')}.`;
    if (error?.code === 'ERR_MODULE_NOT_FOUND') throw new InputError(`${fault} Install packages in the file's folder.`);
    // The error of an import has no place in the file.
    throw new InputError(
      error instanceof SyntaxError && !line ? `${fault} "node --check ${path}" shows where.` : fault,
    );
  });
  if (module.default === undefined) {
    throw new InputError(`${basename(path)} has no default export. Write: export default definePlant({ ... }).`);
  }
  return module.default;
}

/** Throws an `InputError` that names the file, and the key or row of a mistake. `encoding` is the tag list's. */
export async function loadPlant(
  path: string,
  { notes, encoding }: { notes: Notes; encoding?: string },
): Promise<Plant> {
  const text = await readFile(path, 'utf8').catch((error) => {
    throw new InputError(`The plant file cannot be read: ${messageOf(error)}.`);
  });
  const config = await importConfig(path);
  let tags: TagEntry[] | undefined;
  if (typeof config?.tags === 'string') {
    const list = resolve(dirname(path), config.tags);
    if (!existsSync(list)) notes.say('To see which tags there are for a list, leave out the key tags and run --check.');
    const sheet = await readText(list, encoding, notes);
    tags = within(config.tags, () => readTagSheet(sheet, notes));
  }
  // The tag list counts by its meaning, and line ends do not count, so copies on Windows and Linux agree.
  const version = digestOf([text.replaceAll('\r\n', '\n'), tags ?? config?.tags]);
  const plant = within(basename(path), () => settlePlant(config, { tags, version }));
  if (plant.postgres) await addressOf(plant.postgres, `${basename(path)}: postgres`);
  return plant;
}
