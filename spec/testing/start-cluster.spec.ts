import { expect } from 'chai';
import { connected, officialClient } from '../support/clients.js';
import { eventually } from '../support/record.js';
import { monitor, testCluster } from '../support/servers.js';

/** One request, so that no client's retry can cover for a cluster that is not ready. */
async function ask(official, subject, body = {}) {
  const reply = await official.request(`$JS.API.${subject}`, JSON.stringify(body), { timeout: 10_000 });
  return reply.json();
}

describe('startCluster', () => {
  for (const [how, config, login] of [
    ['open', '', {}],
    ['behind a login', 'authorization { user: a, password: b }', { user: 'a', pass: 'b' }],
  ]) {
    it(`resolves when three replicas can be placed, and leaves no stream behind: ${how}`, async () => {
      const nodes = await testCluster({ jetstream: true, config });
      const official = await officialClient(nodes[2], login);
      const created = await ask(official, 'STREAM.CREATE.S', { name: 'S', num_replicas: 3 });
      expect(created.error).to.equal(undefined);
      expect((await ask(official, 'STREAM.NAMES')).streams).to.deep.equal(['S']);
    });
  }

  it('keeps a node in the cluster through a restart with a new configuration', async () => {
    const nodes = await testCluster({ size: 2, config: 'max_payload: 4096' });
    await nodes[0].restart({ config: 'max_payload: 8192' });
    expect((await connected(nodes[0])).info).to.include({ cluster: 'test', server_name: 'n1', max_payload: 8192 });
    await eventually(async () => (await monitor(nodes[0], 'routez')).num_routes > 0);
  });
});
