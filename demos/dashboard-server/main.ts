// Starts a nats-server, the simulated sensors, the plant file and the built page, all on loopback, and stops them on Ctrl-C.
import { startDashboard } from './start-dashboard.js';

const port = process.env['PORT'] ? Number(process.env['PORT']) : undefined;

try {
  const dashboard = await startDashboard({ port });
  const stopped = new Promise((resolve) => ['SIGINT', 'SIGTERM'].forEach((signal) => process.on(signal, resolve)));
  console.log(`Dashboard:   ${dashboard.url}`);
  console.log(`NATS:        ${dashboard.server.url} and ${dashboard.server.wsUrl}`);
  console.log(`Monitoring:  ${dashboard.server.monitorUrl}`);
  console.log('Ctrl-C stops.');
  await stopped;
  await dashboard.stop();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
