import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { build } from 'esbuild';

/** The files of which something ends up in the bundle of a page that imports these names. */
async function bundledFiles(names) {
  const resolveDir = fileURLToPath(new URL('../../lib/readings', import.meta.url));
  const stdin = { contents: `export { ${names} } from './index.ts';`, resolveDir };
  const { metafile } = await build({
    stdin,
    bundle: true,
    platform: 'browser',
    format: 'esm',
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  return Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
}

describe('a browser bundle of readings', () => {
  it('holds each library only if it imports what needs it', async () => {
    const without = await bundledFiles('readings, litmus, kepware, opcUa, influx, telegraf, senml, fields');
    expect(without.join())
      .to.include('litmus')
      .and.not.match(/protobuf|fflate|sparkplug/);
    expect((await bundledFiles('sparkplug')).join())
      .to.include('fflate')
      .and.not.include('protobuf');
    expect((await bundledFiles('sparkplugHost')).join()).to.include('@bufbuild/protobuf');
  });
});
