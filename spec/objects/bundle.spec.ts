import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';

/** The files that a page reads which imports these entry points. */
async function filesOf(...entries) {
  const contents = entries.map((entry) => `export * from './${entry}';`).join('\n');
  const stdin = { contents, resolveDir: fileURLToPath(new URL('../../lib', import.meta.url)) };
  const { metafile } = await build({ stdin, bundle: true, platform: 'browser', write: false, metafile: true });
  return Object.keys(metafile.inputs).join();
}

describe('a browser bundle', () => {
  it('holds the hash library only if it imports objects', async () => {
    expect(await filesOf('index.ts', 'jetstream/index.ts', 'kv/index.ts')).to.not.match(/@noble|objects/);
    expect(await filesOf('objects/index.ts')).to.include('@noble/hashes');
  });
});
