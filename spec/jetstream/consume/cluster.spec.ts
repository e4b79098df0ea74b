import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { acking, jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { eventually, range, record } from '../../support/record.js';
import { isAtLeast, testCluster } from '../../support/servers.js';
import { MS } from './test-worker.js';

describe('js.consume in a cluster', () => {
  const pushing = {
    plain: { deliver_subject: 'push.plain' },
    flowing: { deliver_subject: 'push.flowing', flow_control: true, idle_heartbeat: 1000 * MS },
    grouped: { deliver_subject: 'push.grouped', deliver_group: 'all' },
  };
  const prioritizing = {
    pinned: { priority_groups: ['all'], priority_policy: 'pinned_client' },
    overflow: { priority_groups: ['all'], priority_policy: 'overflow' },
    prioritized: { priority_groups: ['all'], priority_policy: 'prioritized' },
  };

  it('goes on with push consumers and priority groups after a change of leader and a reconnect', async function () {
    this.timeout(120_000);
    const nodes = await testCluster({ jetstream: true });
    const nats = await connected(nodes[0], { debug: false });
    const js = jetstream(nats, { timeout: 20_000 });
    await js.streams.add({ name: 'JOBS', subjects: ['jobs'], num_replicas: 3 });
    const configs = { ...pushing, ...(isAtLeast(nodes[0], '2.12') && prioritizing) };
    const workers = [];
    for (const [name, config] of Object.entries(configs)) {
      await js.consumers.add('JOBS', { durable_name: name, ack_wait: 2000 * MS, ...config });
      const seen = new Set();
      workers.push({ name, seen, run: record(js.consume('JOBS', name).pipe(acking(({ seq }) => seen.add(seq)))) });
    }

    async function expectDelivery() {
      const { seq } = await js.publish('jobs', 'work');
      await eventually(() => workers.every(({ seen }) => seen.has(seq)), 6000);
      for (const { name, seen } of workers) expect([...seen], name).to.include.members(range(seq, 1));
    }

    await expectDelivery();
    for (const { name } of workers) {
      const leader = async () => (await js.consumers.info('JOBS', name)).cluster.leader;
      const old = await leader();
      await firstValueFrom(nats.request(`$JS.API.CONSUMER.LEADER.STEPDOWN.JOBS.${name}`, '', { timeout: 20_000 }));
      await eventually(async () => ![old, undefined].includes(await leader().catch(() => undefined)));
    }
    await expectDelivery();
    await nats.reconnect();
    await nats.flush();
    await expectDelivery();
    for (const { run } of workers) run.unsubscribe();
  });
});
