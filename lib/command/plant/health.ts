import type { JobMonitor } from './job-monitor.js';
import type { SourceWatch } from './source-watch.js';

/**
 * The state of this process, as /health gives it and /metrics is made from. A silent source does not make it unhealthy,
 * since a restart would not fix that.
 */
export function healthOf(monitors: readonly JobMonitor[], watch: SourceWatch) {
  const jobs = monitors.map(({ name, state, pending, lagSeconds, readings, stored, losses }) => ({
    name,
    state,
    pending,
    lagSeconds,
    readings,
    stored,
    losses: Object.fromEntries(losses),
  }));
  const sources = watch.sources.map((source) => ({
    source: source.pattern,
    silent: source.isSilent,
    ageSeconds: watch.ageOf(source),
  }));
  return { healthy: jobs.every(({ state }) => state !== 'starting' && state !== 'stalled'), jobs, sources };
}

export type Health = ReturnType<typeof healthOf>;
