import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';

/** The files that give code to a page. The build fails if one of them needs Node. */
async function filesOf(contents) {
  const stdin = { contents, resolveDir: fileURLToPath(new URL('../../lib', import.meta.url)) };
  const options = { stdin, bundle: true, format: 'esm', platform: 'browser', write: false, metafile: true };
  const [{ inputs }] = Object.values((await build(options)).metafile.outputs);
  return Object.keys(inputs)
    .filter((file) => inputs[file].bytesInOutput)
    .join();
}

describe('a browser bundle', () => {
  it('can hold all of reactive-nats/streaming', async () => {
    expect(await filesOf(`export * from './streaming/index.ts';`)).to.include('streaming/session.ts');
  });

  it("holds the NATS Streaming client without JetStream's API", async () => {
    expect(await filesOf(`export { streaming } from './streaming/index.ts';`)).to.not.match(/jetstream\/api|bridge/);
  });

  it('holds nothing of NATS Streaming unless it imports that', async () => {
    const files = await filesOf(`export * from './index.ts'; export * from './jetstream/index.ts';`);
    expect(files).to.not.match(/streaming|protobuf/);
  });
});
