import { connect, type NatsClient } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { freePort, startServer, type TestServer } from 'reactive-nats/testing';
import { exhaustMap, interval, merge, retry, tap } from 'rxjs';
import { DAY, LOSSES, type Losses } from '../dashboard/src/app/plant/contract.js';
import { simulatePlant } from '../plant/index.js';
import { servePage } from './page-server.js';
import { runPlant } from './run-plant.js';
import { driftingReading, simulatePast } from './sensors.js';
import { createBuckets, createReadings } from './stores.js';

/** Options of {@link startDashboard}. */
export interface DashboardOptions {
  /** The page's port. Default 4200, or a free one if that is taken. */
  port?: number;
  /** Whether some sensors misbehave. Default true. */
  faults?: boolean;
  /** Publishes the readings from before the start. Default: those of a week. */
  past?: (nats: NatsClient, server: TestServer) => Promise<void>;
}

/** A running dashboard. */
export interface Dashboard {
  readonly url: string;
  readonly server: TestServer;
  /** The readings that the sensors could not send so far. */
  dropped(): number;
  stop(): Promise<void>;
}

/** Starts the server, the sensors, the plant file and the page. They run until `stop()`. */
export async function startDashboard(options: DashboardOptions = {}): Promise<Dashboard> {
  const { port, faults, past = (nats) => simulatePast(nats, 7 * DAY) } = options;
  const wsPort = await freePort();
  const page = await servePage(port);
  // There is no login, so no other site that the browser has open may connect.
  const origins = JSON.stringify([page.url, page.url.replace('127.0.0.1', 'localhost')]);
  const server = await startServer({
    jetstream: true,
    config: `websocket { listen: "127.0.0.1:${wsPort}", no_tls: true, allowed_origins: ${origins} }`,
  });

  const link = { servers: server.url, reconnectDelay: () => 250 };
  // An old reading is of no use to an operator, so the sensors drop what they cannot send within a second.
  const sensors = await connect({ ...link, name: 'sensors', outbox: { maxAge: 1000 } });
  // The page shows the sensors' losses, so they need no warning here.
  sensors.events$.subscribe();
  const nats = await connect({ ...link, name: 'dashboard-server' });
  const js = jetstream(nats);
  await createReadings(js);
  await past(nats, server);
  await createBuckets(js);
  const plant = await runPlant(server.url);

  const dropped = () => sensors.stats().droppedPublishes;
  const losses = interval(1000).pipe(
    exhaustMap(() => plant.rejected()),
    tap((rejected) => rejected === undefined || nats.publish<Losses>(LOSSES, { dropped: dropped(), rejected })),
  );
  const running = merge(simulatePlant(sensors, { faults, reading: driftingReading }), losses)
    .pipe(tap({ error: (error: Error) => console.error(error.message) }), retry({ delay: 2000 }))
    .subscribe();
  // A page that is open already must not come before the streams that it reads.
  await plant.caughtUp();
  page.relayTo(wsPort);

  return {
    url: page.url,
    server,
    dropped,
    async stop() {
      running.unsubscribe();
      await Promise.all([plant.stop(), sensors.close(), nats.close(), page.close()]);
      await server.stop();
    },
  };
}
