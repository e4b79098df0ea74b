// A service that runs as a Nex workload: the node gives it its servers and its login, and stops it with SIGINT.
import { connect, json } from 'reactive-nats';
import { jwtAuthenticator } from 'reactive-nats/auth';

function variable(name: string): string {
  const value = process.env[name];
  if (value) return value;
  console.error(`${name} is not set. A Nex node sets it for each workload: see docs/nex.md.`);
  process.exit(2);
}

const nats = await connect({
  servers: variable('NEX_WORKLOAD_NATS_SERVERS').split(','),
  // Despite its name, the second variable holds the seed.
  authenticator: jwtAuthenticator(atob(variable('NEX_WORKLOAD_NATS_B64_JWT')), variable('NEX_WORKLOAD_NATS_NKEY')),
  name: 'nex-workload',
});

// The node kills a workload that has not ended after 5 s.
process.once('SIGINT', () => {
  nats.drain({ timeout: 4000 }).then(() => console.log('Stopped.'), fail);
});

function fail(error: Error): void {
  console.error(error.message);
  process.exit(1);
}

const meanOf = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
nats
  .serve('figures.mean', ({ data }) => meanOf(data), { codec: json<number[]>(), queue: 'figures' })
  .subscribe({
    error: fail,
  });
await nats.flush();
console.log('Serving figures.mean.');
