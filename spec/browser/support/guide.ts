import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const NAMED_FENCE = /^```\w+ (?<name>\S+)\n(?<code>[^]*?)^```/gm;
/** Each page, behind the pages whose files it replaces. */
const PAGES = [
  ['angular-task-board'],
  ['angular-testing'],
  ['angular-work-orders'],
  ['angular-work-orders', 'angular-releases'],
];

/** The files that a page of the manual shows, by name: each fence such as "```ts app.ts". */
export function filesOf(page) {
  const text = readFileSync(new URL(`../../../docs/${page}.md`, import.meta.url), 'utf8').replaceAll('\r\n', '\n');
  return Object.fromEntries([...text.matchAll(NAMED_FENCE)].map(({ groups }) => [groups.name, groups.code]));
}

/** Writes the files of the Angular guide into a project's src/guide/, so that the tests run the manual's own text. */
export function writeGuide(project) {
  for (const pages of PAGES) {
    const folder = join(project, 'src/guide', pages.at(-1));
    mkdirSync(folder, { recursive: true });
    for (const [name, code] of pages.flatMap((page) => Object.entries(filesOf(page))))
      writeFileSync(join(folder, name), code);
  }
}
