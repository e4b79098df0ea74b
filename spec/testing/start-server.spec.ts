import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import sinon from 'sinon';
import { freePort, startServer } from 'reactive-nats/testing';
import { eventually, rejection, thrown } from '../support/record.js';
import { monitor, testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';

const answers = (server) =>
  monitor(server, 'varz').then(
    () => true,
    () => false,
  );

describe('startServer', () => {
  it('listens on loopback, and on the same ports after a restart', async () => {
    const port = await freePort();
    const server = await testServer({ port, websocket: true });
    await server.kill();
    expect(await answers(server)).to.equal(false);
    await server.restart({ config: 'max_payload: 4096' });
    const varz = await monitor(server, 'varz');
    expect(varz).to.include({ host: '127.0.0.1', port, max_payload: 4096, version: server.version });
    expect(server.wsUrl).to.equal(`ws://127.0.0.1:${varz.websocket.port}`);
  });

  it('gives each server a store of its own, even when the configuration names none', async () => {
    const start = () => testServer({ jetstream: true, config: 'jetstream { domain: plant }' });
    const pages = [await monitor(await start(), 'jsz'), await monitor(await start(), 'jsz')];
    expect(pages[0].config.domain).to.equal('plant');
    expect(pages[0].config.store_dir).to.not.equal(pages[1].config.store_dir);
  });

  it('says what is wrong with the configuration, the binary or a port that it lacks', async () => {
    expect((await rejection(startServer({ config: 'no_such_setting: 1' }))).message).to.contain('no_such_setting');
    const server = await testServer();
    expect(thrown(() => server.wsUrl).message).to.contain('websocket: true');
    sinon.stub(process, 'env').value({ NATS_SERVER_BIN: 'missing-binary' });
    expect((await rejection(startServer())).message).to.contain('NATS_SERVER_BIN is "missing-binary"');
  });

  it('does not outlive a program that is ended by a signal', async () => {
    needsPosixSignals();
    const program =
      "import { startServer } from 'reactive-nats/testing'; console.log((await startServer()).monitorUrl);";
    const child = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program]);
    const server = { monitorUrl: String(await once(child.stdout, 'data')).trim() };
    expect(await answers(server)).to.equal(true);
    child.kill('SIGTERM');
    expect((await once(child, 'exit'))[1]).to.equal('SIGTERM');
    await eventually(async () => !(await answers(server)));
  });
});
