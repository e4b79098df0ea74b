// The health of a plant in Prometheus' format. The label of a job is `name`, since Prometheus has its own `job`.
import { Counter, Gauge, Registry } from 'prom-client';
import type { Health } from './health.js';
import { JOB_STATES } from './job-monitor.js';

/** A new registry with the figures of this moment. */
export function registryOf({ healthy, jobs, sources }: Health): Registry {
  const registry = new Registry();
  const about = (name: string, help: string, ...labelNames: string[]) => ({
    name: `reactive_nats_${name}`,
    help,
    labelNames,
    registers: [registry],
  });

  new Gauge(about('healthy', 'Whether /health gives 200.')).set(Number(healthy));

  const state = new Gauge(about('job_state', '1 for the state of the job in this process.', 'name', 'state'));
  const pending = new Gauge(about('job_pending_messages', 'Messages that the job has yet to read.', 'name'));
  const lag = new Gauge(about('job_lag_seconds', 'The age of the last message read, while more are pending.', 'name'));
  const readings = new Counter(about('readings_total', 'Readings of listed and derived tags.', 'name'));
  const stored = new Counter(about('stored_total', 'Windows, revisions and alarm events stored.', 'name'));
  const losses = new Counter(about('losses_total', 'Payloads and readings that were left out.', 'name', 'reason'));
  for (const job of jobs) {
    const { name } = job;
    for (const each of JOB_STATES) state.set({ name, state: each }, Number(each === job.state));
    pending.set({ name }, job.pending);
    if (job.lagSeconds !== undefined) lag.set({ name }, job.lagSeconds);
    readings.inc({ name }, job.readings);
    stored.inc({ name }, job.stored);
    for (const [reason, count] of Object.entries(job.losses)) losses.inc({ name, reason }, count);
  }

  const age = new Gauge(about('source_age_seconds', "The age of the source's last message.", 'source'));
  const isSilent = new Gauge(about('source_silent', 'Whether that age is over silentAfter.', 'source'));
  for (const { source, ageSeconds, silent } of sources) {
    age.set({ source }, ageSeconds);
    isSilent.set({ source }, Number(silent));
  }
  return registry;
}
