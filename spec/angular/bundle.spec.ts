import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import * as angular from '@angular/core';
import { expect } from 'chai';
import { build } from 'esbuild';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import * as rxjs from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { application } from './application.js';

const IN_THE_WORKER = 'give it a deliver_group';
const root = fileURLToPath(new URL('../..', import.meta.url));

/** The module that a bundler makes of these exports of `reactive-nats/angular`, and its text. */
async function bundled(names) {
  const shared = { '@angular/core': angular, rxjs };
  const { outputFiles } = await build({
    stdin: { contents: `export { ${names} } from 'reactive-nats/angular';`, resolveDir: root },
    tsconfig: join(root, 'tsconfig.json'),
    external: [...Object.keys(shared), 'ws'],
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'cjs',
    write: false,
  });
  const { text } = outputFiles[0];
  const module = { exports: {} };
  const require = createRequire(import.meta.url);
  compileFunction(text, ['module', 'require'])(module, (name) => shared[name] ?? require(name));
  return { page: module.exports, text };
}

describe('a bundled Angular page', () => {
  let server;
  before(async () => (server = await startServer({ jetstream: true })));
  after(() => server.stop());

  it('has a working store and status without the worker', async () => {
    const nats = await connect({ servers: server.url });
    afterTest(() => nats.close());
    await jetstream(nats).streams.add({ name: 'CLICKS', subjects: ['clicks'] });
    const { page, text } = await bundled('provideNats, natsStore, natsStatus');
    const app = application(page.provideNats({ servers: server.url }));

    const store = app.run(() => page.natsStore('CLICKS', { initial: 0, reduce: (n) => n + 1, subject: 'clicks' }));
    await store.dispatch(new Uint8Array(1));

    expect(store.value()).to.equal(1);
    expect(app.run(() => page.natsStatus())().state).to.equal('connected');
    expect(text).to.not.include(IN_THE_WORKER);
  });

  it('has natsEntry without the worker', async () => {
    expect((await bundled('provideNats, natsEntry')).text).to.not.include(IN_THE_WORKER);
  });

  for (const [name, clientOf] of [
    ['NATS_CLIENT', (page, app) => app.injector.get(page.NATS_CLIENT)],
    ['injectNats', (page, app) => app.run(() => page.injectNats())],
  ]) {
    it(`gets a whole client through ${name}`, async () => {
      const { page, text } = await bundled(`provideNats, ${name}`);
      const client = clientOf(page, application(page.provideNats({ servers: server.url })));

      expect(await client.rtt()).to.be.at.least(0);
      expect(text).to.include('requestMany');
    });
  }
});
