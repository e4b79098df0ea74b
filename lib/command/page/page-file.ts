import type { Destination } from '../destination.js';
import { counted } from '../output.js';
import { OutputFile } from '../output-file.js';
import type { Run } from '../run.js';
import { Page, type Labels } from './page.js';

/** The file of `--html`. `labels` is read when the page is written. */
export function pageFile(name: string, labels: Labels, howToShrink: string, { folder, notes }: Run): Destination {
  const file = new OutputFile('--html', name, folder);
  const page = new Page(howToShrink);
  return {
    add: (window) => page.add(window),
    async finish() {
      await file.save(page.html(labels));
      notes.say(`Wrote ${counted(page.charts, 'chart')} to ${name}.`);
      if (!page.charts) notes.say('No window in that range has a tag to chart.');
    },
  };
}
