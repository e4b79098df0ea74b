import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterTest } from '../support/cleanup.js';
import { testServer } from '../support/servers.js';

/** A server for one test, with `settings` in its `jetstream` block and a store of its own. */
export function jetstreamServer(settings, config = '') {
  const store = mkdtempSync(join(tmpdir(), 'reactive-nats-store-'));
  afterTest(() => rmSync(store, { recursive: true, force: true }));
  return testServer({ config: `jetstream { store_dir: ${JSON.stringify(store)}, ${settings} }\n${config}` });
}
