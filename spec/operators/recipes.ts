import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import * as rxjs from 'rxjs';
import * as operators from '../../lib/operators/index.js';
import { record } from '../support/record.js';

/** Runs inputs through the operator that a page of the manual exports under `name`. */
export function follow(name, inputs, page = 'windows') {
  const manual = readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');
  const block = manual.split('```').find((text) => text.includes(`export const ${name} `));
  const { code } = transformSync(block.slice('ts'.length), { loader: 'ts', format: 'cjs' });
  const module = { exports: {} };
  new Function('module', 'require', code)(module, (from) => (from === 'rxjs' ? rxjs : operators));
  return record(rxjs.from(inputs).pipe(module.exports[name])).values;
}
