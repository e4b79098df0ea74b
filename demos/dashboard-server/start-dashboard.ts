import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { freePort, startServer, type TestServer } from 'reactive-nats/testing';
import { firstValueFrom, interval, merge, retry, share, tap, type Observable } from 'rxjs';
import { LOSSES, type Losses } from '../dashboard/src/app/plant/contract.js';
import { simulatePlant } from '../plant/index.js';
import { raiseAlarms } from './alarms.js';
import { recordHistory, simulatePast } from './historian.js';
import { servePage } from './page-server.js';
import { createStores } from './stores.js';

/** Options of {@link startDashboard}. */
export interface DashboardOptions {
  /** The page's port. Default 4200, or a free one if that is taken. */
  port?: number;
  /** Whether some sensors misbehave. Default true. */
  faults?: boolean;
}

/** A running dashboard. */
export interface Dashboard {
  readonly url: string;
  readonly server: TestServer;
  /** The readings that the sensors could not send so far. */
  dropped(): number;
  stop(): Promise<void>;
}

/** Starts the server, the plant, its historian and alarms, and the page. They run until `stop()`. */
export async function startDashboard({ port, faults }: DashboardOptions = {}): Promise<Dashboard> {
  const wsPort = await freePort();
  const page = await servePage(port, { servers: `ws://127.0.0.1:${wsPort}` });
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
  const nats = await connect({ ...link, name: 'historian' });
  const js = jetstream(nats);
  await createStores(js);
  await simulatePast(nats);

  let rejected = 0;
  const dropped = () => sensors.stats().droppedPublishes;
  const publishLosses = () => nats.publish<Losses>(LOSSES, { dropped: dropped(), rejected });
  const windows = keepUp(recordHistory(js, () => rejected++)).pipe(share());
  const running = merge(
    windows,
    keepUp(simulatePlant(sensors, { faults })),
    interval(1000).pipe(tap(publishLosses)),
  ).subscribe();
  // The windows can be read only once the historian has run.
  await firstValueFrom(windows);
  running.add(keepUp(raiseAlarms(js)).subscribe());

  return {
    url: page.url,
    server,
    dropped,
    async stop() {
      running.unsubscribe();
      await Promise.all([sensors.close(), nats.close(), page.close()]);
      await server.stop();
    },
  };
}

function keepUp(job: Observable<unknown>): Observable<unknown> {
  return job.pipe(tap({ error: (error: Error) => console.error(error.message) }), retry({ delay: 2000 }));
}
