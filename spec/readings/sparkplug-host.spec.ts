// The edge node in these tests is Eclipse Tahu's own client, on the server's MQTT port.
import { once } from 'node:events';
import { expect } from 'chai';
import { sparkplugHost } from 'reactive-nats/readings';
import { newClient } from 'sparkplug-client';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range, record, rejection, thrown } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';

const NODE_METRICS = { load: ['Double', 0.5], 'Motor/mode': ['String', 'idle'] };
const DEVICE_METRICS = Object.fromEntries([
  ...['Int8', 'Int16', 'Int32', 'Int64', 'UInt8', 'UInt16', 'UInt32', 'UInt64', 'Float', 'DateTime'].map((type) => [
    type,
    [type, 1],
  ]),
  ['Boolean', ['Boolean', false]],
  ['Text', ['Text', '']],
]);
const TAG_COUNT = Object.keys({ ...NODE_METRICS, ...DEVICE_METRICS }).length;

describe('sparkplugHost', () => {
  const server = sharedServer({ jetstream: true, config: 'server_name: edge\nmqtt { listen: "127.0.0.1:-1" }' });
  let groups = 0;
  let group;

  beforeEach(function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    group = `plant.${++groups}`;
  });

  /** The node `e` with the device `d`. It reports by alias, and carries out commands unless `obeys` is false. */
  async function startNode({ groupId = group, publishOptions = undefined, extra = [] } = {}) {
    const serverUrl = `mqtt://127.0.0.1:${server.mqttPort}`;
    const client = newClient({
      serverUrl,
      username: 'edge',
      password: 'unused',
      groupId,
      edgeNode: 'e',
      clientId: groupId.replace('.', '-'),
      keepalive: 60,
      mqttOptions: { reconnectPeriod: 0 },
    });
    afterTest(() => client.client.end(true));
    const metricsOf = (table, first) =>
      Object.entries(table).map(([name, [type, value]], index) => ({
        name,
        type,
        value,
        alias: first + index,
        timestamp: 1,
      }));
    const [own, ofDevice] = [metricsOf(NODE_METRICS, 1), metricsOf(DEVICE_METRICS, 10)];
    const node = { client, obeys: true, commands: [], rebirths: 0 };
    const payloadOf = (metrics) => ({ timestamp: Date.now(), metrics: [...metrics] });

    node.announce = () => {
      client.publishNodeBirth(payloadOf([...own, ...extra]), publishOptions);
      client.publishDeviceBirth('d', payloadOf(ofDevice), publishOptions);
    };
    node.report = (name, value, more = {}) => {
      const metric = Object.assign(
        [...own, ...ofDevice].find((known) => known.name === name),
        { value },
      );
      const payload = payloadOf([{ alias: metric.alias, type: metric.type, value, ...more }]);
      if (own.includes(metric)) client.publishNodeData(payload, publishOptions);
      else client.publishDeviceData('d', payload, publishOptions);
    };
    /** Resolves when the server has taken all that was sent. */
    node.flush = () => new Promise((resolve) => client.client.publish('flush', '', { qos: 1 }, resolve));
    function obey({ metrics: [metric] }) {
      if (metric.name === 'Node Control/Rebirth' && metric.value === true) {
        node.rebirths++;
        return node.announce();
      }
      node.commands.push(metric);
      if (node.obeys) node.report(metric.name, metric.value);
    }
    client.on('ncmd', obey).on('dcmd', (_device, payload) => obey(payload));
    await once(client, 'birth');
    node.announce();
    await node.flush();
    return node;
  }

  async function startHost(target = server) {
    const nats = await connected(target);
    const errors = [];
    const host = sparkplugHost(nats, { groups: [group], onError: (error) => errors.push(error.message) });
    const seen = record(host.readings$);
    await nats.flush();
    const known = () =>
      [...new Map(seen.values.map((reading) => [reading.tag, reading])).values()].filter(({ good }) => good);
    const knows = (count) => seen.until(() => known().length === count);
    const hears = (name, value) =>
      seen.find((reading) => reading.tag === `${group}/e/${name}` && reading.value === value);
    return {
      nats,
      host,
      seen,
      errors,
      knows,
      hears,
      write: (name, ...rest) => host.write(`${group}/e/${name}`, ...rest),
    };
  }

  async function startBoth(options = {}) {
    const started = await startHost();
    const node = await startNode(options);
    await started.knows(TAG_COUNT + (options.extra?.length ?? 0));
    return { ...started, node };
  }

  for (const algorithm of [undefined, 'DEFLATE', 'GZIP']) {
    it(`starts after the births, asks once, and follows the node until its will, with ${algorithm ?? 'no compression'}`, async () => {
      const node = await startNode({ publishOptions: algorithm && { compress: true, algorithm } });
      const before = Date.now();
      const { seen, errors, knows, hears } = await startHost();
      node.report('load', 1);
      await knows(TAG_COUNT);
      expect(seen.values.filter(({ time }) => time < before)).to.eql([]);

      for (const value of range(300)) node.report('Int16', -value);
      await hears('d/Int16', -299);
      node.client.client.stream.destroy();
      await knows(0);
      expect([node.rebirths, errors.length]).to.eql([1, 1]);
    });
  }

  it('makes all unknown at a lost message, and known again by a rebirth', async () => {
    const { node, seen, hears, knows } = await startBoth();
    node.client.incrementSeqNum();
    node.report('load', 7);
    await hears('load', 7);
    await knows(TAG_COUNT);
    expect([seen.values.filter(({ good }) => !good).length, node.rebirths]).to.eql([TAG_COUNT, 1]);
  });

  it('makes all unknown without a link, refuses writes, and then learns what a quiet node did meanwhile', async () => {
    const proxy = await testProxy(server.port);
    const { knows, hears, write } = await startHost(proxy);
    const node = await startNode();
    await knows(TAG_COUNT);
    proxy.refuse();
    await knows(0);
    expect((await rejection(write('load', 2))).code).to.equal('BAD_NAME');
    node.report('Motor/mode', 'run');
    await node.flush();
    proxy.pass();
    await hears('Motor/mode', 'run');
    await knows(TAG_COUNT);
    expect(node.commands).to.eql([]);
  });

  it('asks by hand, and reads its own groups only', async () => {
    const quiet = await startNode();
    const { host, seen, knows } = await startHost();
    const other = await startNode({ groupId: 'other' });
    host.rebirth(`${group}/e`);
    await knows(TAG_COUNT);
    expect([seen.values.length, quiet.rebirths, other.rebirths]).to.eql([TAG_COUNT, 1, 0]);
  });

  it("writes each datatype with the birth's name, alias and type, and resolves at the report", async () => {
    const { node, write, seen } = await startBoth();
    const values = {
      Int8: -128,
      Int16: -300,
      Int32: -(2 ** 31),
      Int64: -5e12,
      UInt8: 255,
      UInt16: 65_535,
      UInt32: 2 ** 31 - 1,
    };
    Object.assign(values, { UInt64: 2 ** 53 - 1, Float: 0.1, DateTime: 1.7e12, Boolean: true, Text: '0012 °C' });
    for (const [type, value] of Object.entries(values)) await write(`d/${type}`, value);
    await write('Motor/mode', 'run');
    expect(node.commands.map(({ name, alias, type }) => [name, Number(alias), type])).to.eql([
      ...Object.keys(values).map((type, index) => [type, 10 + index, type]),
      ['Motor/mode', 2, 'String'],
    ]);
    expect(seen.values.slice(TAG_COUNT).map(({ value }) => value)).to.eql([
      ...Object.values({ ...values, Float: Math.fround(0.1) }),
      'run',
    ]);
  });

  it('sends nothing for an unknown tag, a value that does not fit, or a member of a template', async () => {
    const template = { name: 'pump', type: 'Template', value: { metrics: [{ name: 'rpm', type: 'Int16', value: 1 }] } };
    const { node, write } = await startBoth({ extra: [template] });
    const codeOf = async (...parts) => (await rejection(write(...parts))).code;
    for (const name of ['nope', 'd/nope', 'x/Int8', 'bdSeq', '__proto__'])
      expect(await codeOf(name, 1), name).to.equal('BAD_NAME');
    const misfits = {
      Int8: [128, -129, 1.5, '1', true],
      UInt8: [-1, 256],
      UInt32: [2 ** 32],
      Int64: [2 ** 53],
      Float: [1e39, NaN],
      Boolean: [1],
      Text: [5, null, '\ud800'],
    };
    for (const [type, values] of Object.entries(misfits)) {
      for (const value of values) expect(await codeOf(`d/${type}`, value), `${type} ${value}`).to.equal('ENCODE');
    }
    expect(await codeOf('pump/rpm', 2)).to.equal('UNSUPPORTED');
    expect(await codeOf('load', 2, { timeout: 0 })).to.equal('BAD_OPTION');
    await write('load', 3);
    expect(node.commands).to.have.length(1);
  });

  it("sends nothing to a device between its node's birth and its own, or after its death", async () => {
    const { node, write, seen, knows } = await startBoth();
    node.client.publishNodeBirth({ timestamp: Date.now(), metrics: [{ name: 'load', type: 'Double', value: 8 }] });
    await seen.find(({ value }) => value === 8);
    expect((await rejection(write('d/Int8', 2))).code).to.equal('BAD_NAME');
    node.announce();
    node.client.publishDeviceDeath('d', { timestamp: Date.now() });
    await knows(2);
    expect((await rejection(write('d/Int8', 2))).code).to.equal('BAD_NAME');
  });

  it('takes no other, historical or bad value for the report, and rejects when readings$ ends', async () => {
    const { node, write, seen } = await startBoth();
    node.obeys = false;
    const outcome = rejection(write('load', 5, { timeout: Infinity }));
    node.report('load', 4);
    node.report('load', 5, { isHistorical: true });
    node.report('load', 5, { properties: { Quality: { type: 'Int32', value: 0 } } });
    await seen.count(TAG_COUNT + 3);
    expect((await rejection(write('load', 6, { timeout: 20 }))).code).to.equal('TIMEOUT');
    seen.unsubscribe();
    expect((await outcome).code).to.equal('CLOSED');
    expect((await rejection(write('load', 6))).message).to.include('readings$ has no subscriber');
  });

  it('is cold, completes with its client, and refuses wrong names', async () => {
    const { nats, host, seen } = await startHost();
    const unused = sparkplugHost(nats);
    expect(nats.stats().subscriptions).to.have.length(1);
    for (const groups of ['g', [], ['a/b'], ['#']])
      expect(thrown(() => sparkplugHost(nats, { groups })).code).to.equal('BAD_OPTION');
    for (const node of ['g', 'g/e/d', 'g/+']) expect(thrown(() => unused.rebirth(node)).code).to.equal('BAD_OPTION');
    await nats.close();
    await seen.completion();
    expect(thrown(() => host.rebirth('g/e')).code).to.equal('CLOSED');
  });
});
