import { injectNats, provideNats } from 'reactive-nats/angular';
import { testProxy } from '../support/proxy.js';
import { record } from '../support/record.js';
import { application } from './application.js';

/** An application whose link to `server` can be cut. */
export async function testPage(server) {
  const proxy = await testProxy(server.port);
  const app = application(provideNats({ servers: proxy.url, reconnectDelay: () => 10 }));
  const nats = app.run(injectNats);
  return { ...app, proxy, nats, events: record(nats.events$) };
}
