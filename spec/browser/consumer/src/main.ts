import { bootstrapApplication } from '@angular/platform-browser';
import { App } from './app';
import { configFor } from './config';
import { probe } from './probe';

const query = new URLSearchParams(location.search);

bootstrapApplication(App, configFor(query.get('servers') ?? '', query.get('seed') ?? undefined)).then((application) => {
  application.isStable.subscribe((stable) => (probe.stable = stable));
  Object.assign(globalThis, { probe, application });
});
