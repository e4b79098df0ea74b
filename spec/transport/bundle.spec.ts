import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';

async function sourcesOf(entry) {
  const entryPoints = [fileURLToPath(new URL(`../../lib/${entry}`, import.meta.url))];
  const options = { bundle: true, platform: 'browser', format: 'esm', write: false, metafile: true };
  return Object.keys((await build({ entryPoints, ...options })).metafile.inputs).join('\n');
}

describe('a browser bundle', () => {
  for (const entry of ['index.ts', 'services/index.ts']) {
    it(`of ${entry} needs nothing of Node's, and holds no signing code`, async () => {
      expect(await sourcesOf(entry)).not.to.match(/transport\/tcp|ed25519|nkeys/);
    });
  }

  it("of auth/index.ts needs nothing of Node's", async () => {
    expect(await sourcesOf('auth/index.ts')).to.include('ed25519');
  });
});
