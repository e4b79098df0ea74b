// The command `history`: stored windows as tables, as JSON or in a CSV file.
import { concatMap, filter, ignoreElements, map, take, takeUntil } from 'rxjs';
import { hasCode, messageOf } from '../../errors/nats-error.js';
import { alarmsPrefix, alarmsStream } from '../../historian/format/alarm-message.js';
import { windowsStream } from '../../historian/format/layout.js';
import { listJobs, readWindows } from '../../historian/index.js';
import { jetstream, type JetStream } from '../../jetstream/index.js';
import { clientOptions, withClient } from '../connection.js';
import { toAll, type Destination } from '../destination.js';
import type { Notes } from '../notes.js';
import { counted, Output } from '../output.js';
import { OutputFile } from '../output-file.js';
import { pageFile } from '../page/page-file.js';
import { exportHistory } from '../postgres/export-history.js';
import type { Run } from '../run.js';
import { whenStopped } from '../stopping.js';
import type { HistoryOptions } from './arguments.js';
import { CsvFile } from './csv-file.js';
import { merging } from './every.js';
import { TagChoice } from './tag-choice.js';

const HOW_TO_SHRINK = '--every, --from, --to and --tags give fewer.';

/** A read waits for a domain that does not answer, which a command that is to end must not. Other faults are the read's. */
async function checkDomain(js: JetStream, name: string): Promise<void> {
  try {
    await js.streams.info(windowsStream(name));
  } catch (error) {
    if (hasCode(error, 'JETSTREAM_DISABLED')) throw error;
  }
}

/** For a name without windows. A login that may not look at alarms learns nothing here. */
async function refuseAlarms(js: JetStream, name: string): Promise<void> {
  const stream = alarmsStream(name);
  if (!(await js.streams.info(stream).catch(() => undefined))) return;
  const events = `Its events are JSON on ${alarmsPrefix(name)}.*, in the stream ${stream}`;
  const ways = `Read them with js.replay('${stream}') or nats stream view ${stream}, or export them with --postgres`;
  throw new Error(`The job ${name} is an alarms job, and stores no windows. ${events}. ${ways}.`);
}

async function explainMissing(js: JetStream, name: string, error: unknown): Promise<never> {
  if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
  await refuseAlarms(js, name);
  const advice = 'A job in another account or JetStream domain needs that login, or --domain.';
  throw new Error(`${error.message} ${advice}`, { cause: error });
}

/** The units of a job's tag list. A login that may only read windows does not get them, which must not cost the page. */
async function unitsOf(js: JetStream, name: string, notes: Notes): Promise<[tag: string, unit: string][]> {
  try {
    const job = (await listJobs(js)).find((listed) => listed.name === name);
    if (job?.error) throw new Error(job.error);
    return job?.tags.map(({ name: tag, unit = '' }) => [tag, unit]) ?? [];
  } catch (error) {
    notes.say(`The charts have no units: ${messageOf(error)}`);
    return [];
  }
}

/** Adds the windows to `output`, and for a page their units to `units`. */
async function readHistory(
  options: HistoryOptions,
  run: Run,
  output: Destination,
  units: Map<string, string>,
): Promise<void> {
  const { name, follow = false, domain } = options;
  const { notes, stop, folder } = run;
  const choice = options.tags && new TagChoice(options.tags, follow, notes);
  const { from, to, merge } = merging(options, notes);
  await withClient({ ...clientOptions(options, process.env, folder), name: 'history' }, notes, async (nats) => {
    const js = jetstream(nats, { domain });
    const windows$ = readWindows(js, name, { from, to, follow, tags: choice?.names });
    if (domain && !follow) await checkDomain(js, name);
    const chosen$ = windows$.pipe(map((window) => choice?.of(window) ?? window));
    // With --follow, a read waits for missing windows, and those of an alarms job never come.
    const refused$ = nats.events$.pipe(
      filter((event) => event.type === 'retrying' && hasCode(event.error, 'STREAM_NOT_FOUND')),
      take(1),
      concatMap(() => refuseAlarms(js, name)),
      ignoreElements(),
    );
    await chosen$
      .pipe(takeUntil(refused$), takeUntil(whenStopped(stop)), merge)
      .forEach((window) => output.add(window))
      .catch((error: unknown) => explainMissing(js, name, error));
    if (!options.html || stop.aborted) return;
    for (const [tag, unit] of await unitsOf(js, name, notes)) units.set(tag, unit);
  });
  if (!follow) stop.throwIfAborted();
  choice?.reportUnmatched();
}

function csvFile(name: string, options: HistoryOptions, { folder, notes }: Run): Destination {
  const file = new OutputFile('--csv', name, folder);
  const table = new CsvFile(options);
  return {
    add: (window) => table.add(window),
    async finish() {
      await file.save(table.lines());
      notes.say(`Wrote ${counted(table.windows, 'window')} in ${counted(table.rows, 'row')} to ${name}.`);
      if (!table.fitsSpreadsheet) notes.say(`A spreadsheet cuts off so many rows. ${HOW_TO_SHRINK}`);
    },
  };
}

export async function runHistory(options: HistoryOptions, run: Run): Promise<void> {
  if (options.postgres) return exportHistory(options.postgres, options, run);
  const { name, csv, html, zone } = options;
  const units = new Map<string, string>();
  const files = [
    ...(csv ? [csvFile(csv, options, run)] : []),
    ...(html ? [pageFile(html, { title: name, zone, units }, HOW_TO_SHRINK, run)] : []),
  ];
  const output = files.length ? toAll(files) : new Output(options, run.notes);
  await readHistory(options, run, output, units);
  await output.finish();
}
