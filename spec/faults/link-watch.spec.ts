import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { connected, officialClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually } from '../support/record.js';
import { closedLeafLinks, isAtLeast, monitor, testHubAndLeaf, testServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { watchLinks } from './link-watch.js';

function watching() {
  const cuts = [];
  return { cuts, ...watchLinks({ nameOf: () => 'server', record: ({ what }) => cuts.push(what) }) };
}

const closedClients = async (server) => (await monitor(server, 'connz?state=closed')).num_connections;

describe('the watch for links that a server cuts because of us', () => {
  it('finds, once, a leaf link that an answer above max_payload ends', async function () {
    const { hub, leaf } = await testHubAndLeaf();
    // 2.9 lets a message of any size over a leaf link.
    if (!isAtLeast(hub, '2.14')) this.skip();
    const { js, name } = await testStream(hub);
    await js.publish(`${name}.x`, new Uint8Array(800_000));
    const { cuts, look } = watching();
    await look([hub, leaf]);

    const official = await officialClient(leaf);
    official.subscribe('answer');
    official.publish(`$JS.hub.API.STREAM.MSG.GET.${name}`, '{"seq":1}', { reply: 'answer' });
    await eventually(() => closedLeafLinks(leaf));
    await look([hub, leaf]);
    await look([hub, leaf]);
    expect(cuts).to.have.length(1);
    expect(cuts[0]).to.contain('Leafnode: Maximum Message Payload Exceeded');
  });

  for (const [reason, line] of [
    ['Maximum Message Payload Exceeded', 'PUB a 2000000'],
    ['Maximum Control Line Exceeded', `SUB ${'a'.repeat(5000)} 1`],
    ['Protocol Violation', 'NONSENSE'],
  ]) {
    it(`finds, once, a client that is cut for "${reason}"`, async () => {
      const server = await testServer();
      const socket = connect(server.port, '127.0.0.1').resume();
      socket.write(`CONNECT {"name":"writer"}\r\n${line}\r\n`);
      await once(socket, 'close');
      await eventually(() => closedClients(server));
      const { cuts, look } = watching();
      await look([server]);
      await look([server]);
      expect(cuts).to.deep.equal([`server, client writer: ${reason}`]);
    });
  }

  it('takes no injected fault for one', async () => {
    const { hub, leaf, uplink, linked } = await testHubAndLeaf();
    const proxy = await testProxy(leaf.port);
    await connected(proxy);
    proxy.cut();
    uplink.cut();
    await eventually(async () => closedLeafLinks(leaf) && (await closedClients(leaf)));
    await linked();
    await hub.restart();
    const { cuts, look } = watching();
    await look([hub, leaf]);
    expect(cuts).to.deep.equal([]);
  });
});
