import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { testFolder } from '../support/folders.js';

const section = (title, lines) => `## ${title}\n\n\`\`\`typescript\n${lines.join('\n')}\n\`\`\`\n`;

const SHARED = [
  'export interface Format { name: string; }',
  'export interface StoreStorage { get(key: string): string | null; }',
  'export interface Bucket { put(value: string | number): void; }',
  'export interface ReadOptions { filter?: string; max?: number; }',
];
const CONNECT = 'export function connect(url?: string): void;';
const REPORT = [
  section('sample', [...SHARED, CONNECT]),
  section('sample on Node', ['export { Bucket, Format }; // As above.', CONNECT]),
].join('\n');

/** Checks the report against a build with these declarations. */
function check(browser, node) {
  const exports = { '.': { node: { default: './dist/node.js' }, default: { default: './dist/index.js' } } };
  const cwd = testFolder({
    'package.json': JSON.stringify({ name: 'sample', type: 'module', exports }),
    'dist/index.d.ts': browser.join('\n'),
    'dist/node.d.ts': node.join('\n'),
    'spec/released/1-api.md': REPORT,
    'spec/released/1-program.ts': 'export {};',
  });
  return spawnSync(process.execPath, [resolve('scripts/checks/released.js')], { cwd, encoding: 'utf8' });
}

describe('the check of the released types', function () {
  this.timeout(120_000);

  it('accepts additions', () => {
    const { status, stdout, stderr } = check(
      [
        'export interface Format { name: string; version?: number; }',
        'export interface StoreStorage { get(key: string): string | null; keys?(): string[]; }',
        'export interface Bucket { put(value: string | number | null): void; purge(): void; }',
        'export interface ReadOptions { filter?: string | string[]; max?: number; from?: number; }',
        'export function connect(url?: string | URL): void;',
      ],
      ["export * from './index.js';"],
    );
    expect(status, stdout + stderr).to.equal(0);
  });

  it('names each kind of break', () => {
    const { status, stdout } = check(
      [
        'export interface Format { name: string; version: number; }',
        'export interface StoreStorage { get(key: string): string; }',
        'export interface Bucket { put(value: string): void; }',
        'export interface ReadOptions { filter?: string; }',
        CONNECT,
      ],
      ["export { Bucket } from './index.js';", 'export function connect(url: string): void;'],
    );
    expect(status).to.equal(1);
    expect(stdout, 'a new duty for formats').to.include("'Released_Format_");
    expect(stdout, 'a narrower result for storages').to.include("'Released_StoreStorage_");
    expect(stdout, 'a narrower parameter of a method').to.include("'Released_Bucket_");
    expect(stdout, 'a lost option').to.include('keyof Released_ReadOptions_');
    expect(stdout, "an export lost on Node's side").to.match(/md-1\.ts.*no exported member 'Format'/);
    expect(stdout, "a function changed on Node's side").to.match(/md-1\.ts.*\(url: string\) => void/);
  });

  it("holds the browser's side to its own types", () => {
    const { stdout } = check(
      [...SHARED, 'export function connect(url: string): void;'],
      ["export * from './index.js';", CONNECT],
    );
    expect(stdout).to.match(/md-0\.ts.*\(url: string\) => void/);
  });
});
