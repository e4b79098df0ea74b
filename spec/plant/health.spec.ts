import { expect } from 'chai';
import { interrupt } from '../command/program.js';
import { eventually } from '../support/record.js';
import { metricsOrigin, plantFile, plantServer } from './plants.js';

async function served(keys) {
  const plant = await plantServer();
  const file = plantFile(keys);
  const program = plant.command(['run', file, '--metrics', '0']);
  const origin = await metricsOrigin(program);
  const health = () =>
    fetch(`${origin}/health`).then(async (reply) => ({ ...(await reply.json()), status: reply.status }));
  await program.shows('stderr', 'p: Caught up.');
  return { ...plant, file, program, origin, health };
}

describe('the health of a plant', () => {
  it('counts readings, and losses by reason', async () => {
    const { js, program, origin, health } = await served('windows: { revise: 0 }');
    const now = Date.now();
    for (const timestamp of [now, now - 3_600_000, now + 3_600_000]) await js.publish('gw1.a', { timestamp, value: 1 });
    await js.publish('gw1.broken', new TextEncoder().encode('{'));
    await program.shows('stderr', 'gw1.broken');

    expect(origin).to.match(/^http:\/\/127\.0\.0\.1:/);
    const [job] = (await health()).jobs;
    expect(job).to.include({ name: 'p', state: 'live', readings: 3 });
    expect(job.losses).to.include({ late: 1, future: 1, undecodable: 1, 'bad-value': 0 });
    const lines = (await (await fetch(`${origin}/metrics`)).text()).split('\n');
    expect(lines).to.include.members([
      'reactive_nats_job_state{name="p",state="live"} 1',
      'reactive_nats_job_state{name="p",state="standby"} 0',
      'reactive_nats_readings_total{name="p"} 3',
      'reactive_nats_losses_total{name="p",reason="late"} 1',
    ]);
    expect((await fetch(`${origin}/other`)).status).to.equal(404);
    expect((await interrupt(program)).stderr).to.include('p: Left out in all: late: 1, future: 1, undecodable: 1.');
  });

  it('logs a source that falls silent or returns, once each, also in a copy that stands by', async () => {
    const sources = "sources: { 'gw1.>': fields(), 'spBv1//0.>': sparkplug() }";
    const { js, file, command, program, health } = await served(`silentAfter: '1s', ${sources}`);
    const standby = command(['run', file]);
    const bothShow = (text) => Promise.all([program, standby].map((copy) => copy.shows('stderr', text)));
    await bothShow('The source gw1.> is silent. The stream has no message of it.');
    await bothShow('The source spBv1//0.> is silent.');

    await js.publish('spBv1//0.g.NCMD.node', new Uint8Array());
    await js.publish('gw1.a', { value: 1 });
    await bothShow('The source gw1.> has returned');
    await bothShow('The source gw1.> is silent. Its last message was at 20');

    const {
      status,
      sources: [first, second],
    } = await health();
    expect(status).to.equal(200);
    expect(first.ageSeconds).to.be.at.least(1).and.below(second.ageSeconds);
    const { stderr } = await interrupt(program);
    expect(stderr.match(/The source /g), 'a command to a node is no sign of life').to.have.length(4);
  });

  it('is bad while the server is gone, and good again after that', async () => {
    const { server, program, health } = await served();
    expect((await health()).status).to.equal(200);
    await server.kill();
    await program.shows('stderr', 'p: The server is gone.');
    const { status, jobs } = await health();
    expect([status, jobs[0].state]).to.deep.equal([503, 'stalled']);
    await server.restart();
    await eventually(async () => (await health()).status === 200);
  });

  it('starts nothing if its port is taken', async () => {
    const { file, origin, command } = await served();
    const { code, stderr } = await command(['run', file, '--metrics', new URL(origin).port]).ended;
    expect(code).to.equal(2);
    expect(stderr).to.include('--metrics cannot listen').and.not.include('Running');
  });
});
