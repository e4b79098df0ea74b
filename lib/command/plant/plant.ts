// A plant file's object, checked and with its defaults. Every mistake is found here, before anything connects.
import { checkCount, checkOption } from '../../errors/checks.js';
import { checkJobName } from '../../historian/format/layout.js';
import { checkName } from '../../jetstream/inner.js';
import { TimeZone } from '../../operators/time-zone.js';
import type { PlantConfig, PlantStream, PlantWindows } from '../../plant/index.js';
import { bySubject, type TagEntry } from '../../readings/index.js';
import { InputError } from '../input-error.js';
import { idleTimeoutOf, USUAL } from '../live/watch.js';
import { rollupSizeAt, sizeAt } from './sizes.js';
import { subjectsOf } from './subjects.js';
import { settleTagRules } from './tag-rules.js';
import { durationAt, objectAt, recordAt, switchAt, within } from './values.js';

const KEYS = [
  'name',
  'stream',
  'sources',
  'silentAfter',
  'rebirth',
  'zone',
  'tags',
  'others',
  'derive',
  'windows',
  'rollups',
  'runs',
  'alarms',
  'postgres',
] as const;
const WINDOW_KEYS = [
  'size',
  'lateness',
  'revise',
  'keep',
  'maxHold',
  'staleAfter',
  'dropRepeats',
  'maxTags',
  'maxSamples',
] as const;

/** `keep: 30` is more likely days than milliseconds, so a number needs to be larger than a text with its unit. */
function keepAt(key: string, { keep }: Pick<PlantStream, 'keep'>) {
  return durationAt(`${key}.keep`, keep, typeof keep === 'number' ? 60_000 : 1000);
}

function settleStream(stream: PlantStream) {
  const { name, replicas } = objectAt('stream', stream, ['name', 'keep', 'replicas']);
  within('stream.name', () => checkName('stream', name));
  checkOption([undefined, 1, 2, 3, 4, 5].includes(replicas), 'stream.replicas', 'from 1 to 5', replicas);
  return { name, replicas, keep: keepAt('stream', stream) };
}

function settleWindows(windows: PlantWindows, zone: string) {
  const given = objectAt('windows', windows, WINDOW_KEYS);
  const { size = USUAL.size, revise = USUAL.revise, maxTags, maxSamples } = given;
  const lateness = durationAt('windows.lateness', given.lateness ?? USUAL.lateness, 0);
  return {
    size: sizeAt('windows.size', size, zone),
    reviseFor: durationAt('windows.revise', revise, 0) || undefined,
    keep: keepAt('windows', given),
    /** What windows, runs and alarms share. */
    timing: { lateness, idleTimeout: idleTimeoutOf(lateness) },
    /** What windows and runs share. */
    holding: {
      maxHold: durationAt('windows.maxHold', given.maxHold),
      staleAfter: durationAt('windows.staleAfter', given.staleAfter),
      dropRepeats: switchAt('windows.dropRepeats', given.dropRepeats),
      maxTags: maxTags === undefined ? undefined : checkCount('windows.maxTags', maxTags),
      maxSamples: maxSamples === undefined ? undefined : checkCount('windows.maxSamples', maxSamples),
    },
  };
}

/** Returns what gives each job its name, once. */
function jobNamer(plant: string): (key: string, suffix: string) => string {
  within('name', () => checkJobName(plant));
  const keys = new Map<string, string>();
  return (key, suffix) => {
    const name = `${plant}-${suffix}`;
    within(key, () => checkJobName(name));
    if (keys.has(name)) throw new InputError(`${keys.get(name)} and ${key} are both the job ${name}. Rename one.`);
    keys.set(name, key);
    return name;
  };
}

/** `tags` is the list that the file names by its path. The jobs evolve when `version` changes. */
export function settlePlant(config: PlantConfig, { tags, version }: { tags?: TagEntry[]; version: string }) {
  const { name, sources, zone = 'UTC', silentAfter = '1m', postgres } = objectAt('The plant', config, KEYS);
  const jobName = jobNamer(name);
  within('zone', () => new TimeZone(zone));
  checkOption(Object.keys(recordAt('sources', sources)).length, 'sources', "such as { 'gw2.>': fields() }", sources);
  // A URL may hold a password, so only its type is shown.
  checkOption(postgres === undefined || typeof postgres === 'string', 'postgres', 'a URL', typeof postgres);
  const windows = settleWindows(config.windows ?? {}, zone);
  const { tagging, rules, checkTag } = settleTagRules(config, tags);

  const rollups = Object.entries(recordAt('rollups', config.rollups ?? {})).map(([suffix, rollup]) => {
    const key = `rollups.${suffix}`;
    const size = rollupSizeAt(key, objectAt(key, rollup, ['size', 'shifts', 'keep']), windows.size, zone);
    return { name: jobName(key, suffix), size, keep: keepAt(key, rollup) };
  });
  const runs = Object.entries(recordAt('runs', config.runs ?? {})).map(([suffix, run]) => {
    const key = `runs.${suffix}`;
    const { by } = objectAt(key, run, ['by', 'keep']);
    checkTag(`${key}.by`, by);
    return { name: jobName(key, suffix), by, keep: keepAt(key, run) };
  });

  return {
    name,
    version,
    stream: settleStream(config.stream),
    format: within('sources', () => bySubject(sources)),
    sources: Object.keys(sources),
    subjects: within('sources', () => subjectsOf(Object.keys(sources))),
    silentAfter: durationAt('silentAfter', silentAfter, 1000),
    rebirth: switchAt('rebirth', config.rebirth),
    tagging,
    windows,
    rollups,
    runs,
    // An empty list has a job too, which clears the alarms of the rules that were removed.
    alarms: config.alarms ? { name: jobName('alarms', 'alarms'), rules } : undefined,
    postgres: postgres || undefined,
  };
}

export type Plant = ReturnType<typeof settlePlant>;
