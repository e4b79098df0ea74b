// The command `history`: stored windows as tables, as JSON or in a CSV file.
import { map, takeUntil } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { windowsStream } from '../../historian/format/layout.js';
import { readWindows } from '../../historian/index.js';
import { jetstream, type JetStream } from '../../jetstream/index.js';
import { clientOptions, withClient } from '../connection.js';
import { toAll, type Destination } from '../destination.js';
import { counted, Output } from '../output.js';
import { OutputFile } from '../output-file.js';
import { pageFile } from '../page/page-file.js';
import type { Run } from '../run.js';
import { whenStopped } from '../stopping.js';
import type { Window } from '../windows.js';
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

function nameOtherPlaces(error: unknown): never {
  if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
  const advice = 'A job in another account or JetStream domain needs that login, or --domain.';
  throw new Error(`${error.message} ${advice}`, { cause: error });
}

async function readHistory(options: HistoryOptions, run: Run, take: (window: Window) => void): Promise<void> {
  const { name, follow = false, domain } = options;
  const { notes, stop, folder } = run;
  const choice = options.tags && new TagChoice(options.tags, follow, notes);
  const { from, to, merge } = merging(options, notes);
  await withClient({ ...clientOptions(options, process.env, folder), name: 'history' }, notes, async (nats) => {
    const js = jetstream(nats, { domain });
    const windows$ = readWindows(js, name, { from, to, follow, tags: choice?.names });
    if (domain && !follow) await checkDomain(js, name);
    const chosen$ = windows$.pipe(map((window) => choice?.of(window) ?? window));
    await chosen$
      .pipe(takeUntil(whenStopped(stop)), merge)
      .forEach(take)
      .catch(nameOtherPlaces);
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
  const { name, csv, html, zone } = options;
  const files = [
    ...(csv ? [csvFile(csv, options, run)] : []),
    ...(html ? [pageFile(html, { title: name, zone }, HOW_TO_SHRINK, run)] : []),
  ];
  const output = files.length ? toAll(files) : new Output(options, run.notes);
  await readHistory(options, run, (window) => output.add(window));
  await output.finish();
}
