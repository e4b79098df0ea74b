import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { metricsOrigin, plantFile, plantServer } from '../plant/plants.js';
import { afterTest } from '../support/cleanup.js';
import { testFolder } from '../support/folders.js';
import { eventually } from '../support/record.js';

/** A Prometheus on loopback that scrapes `target`, with the manual's alerting rules. It resolves with its query API. */
async function startPrometheus(target) {
  const [, rules] = /```yaml\n(groups:.*?)```/s.exec(readFileSync('docs/plant.md', 'utf8'));
  const config = {
    global: { scrape_interval: '500ms', evaluation_interval: '500ms' },
    rule_files: ['rules.yml'],
    scrape_configs: [{ job_name: 'plant', static_configs: [{ targets: [target] }] }],
  };
  const cwd = testFolder({ 'prometheus.yml': JSON.stringify(config), 'rules.yml': rules });
  const flags = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', '--web.listen-address=127.0.0.1:0'];
  const child = spawn(process.env.PROMETHEUS_BIN || resolve('.cache/prometheus'), flags, { cwd });
  const ended = once(child, 'close');
  afterTest(() => child.kill('SIGKILL') && ended);
  let log = '';
  child.stderr.on('data', (text) => (log += text));
  await eventually(() => {
    if (child.exitCode !== null) throw new Error(log);
    return log.includes('ready to receive web requests');
  });

  const [, address] = /"Listening on" .*address=(\S+)/.exec(log);
  return async (query) => {
    const reply = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`);
    return (await reply.json()).data.result.map(({ metric, value }) => ({ ...metric, value: Number(value[1]) }));
  };
}

describe('Prometheus', () => {
  it("scrapes a plant, keeps its names as text, and fires the manual's alert for a silent source", async () => {
    const { js, command } = await plantServer();
    const odd = 'gw"}\\2.>';
    const file = plantFile(`silentAfter: '1s', sources: { 'gw1.>': fields(), ${JSON.stringify(odd)}: fields() }`);
    const program = command(['run', file, '--metrics', '0']);
    const query = await startPrometheus(new URL(await metricsOrigin(program)).host);
    await program.shows('stderr', 'p: Caught up.');
    await js.publish('gw1.a', { temp: 20, volts: 230 });
    await js.publish('gw1.a', new TextEncoder().encode('{'));

    const found = (expression) => eventually(async () => (await query(expression))[0], 4000);
    const loss = await found('reactive_nats_losses_total > 0');
    expect(loss).to.include({ job: 'plant', name: 'p', reason: 'undecodable', value: 1 });
    expect(await found('reactive_nats_readings_total')).to.include({ name: 'p', value: 2 });
    expect(await found('reactive_nats_job_state == 1')).to.include({ name: 'p', state: 'live' });
    expect(await found('reactive_nats_job_lag_seconds')).to.include({ name: 'p', value: 0 });
    expect(await found('reactive_nats_source_age_seconds{source!="gw1.>"} > 1')).to.include({ source: odd });
    expect(await found('ALERTS{source="gw1.>"}')).to.include({ alertname: 'SourceSilent', alertstate: 'firing' });
  });
});
