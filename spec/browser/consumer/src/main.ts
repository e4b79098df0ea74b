// One build holds three applications, and the query chooses one. The tests write guide/ from the manual.
import { bootstrapApplication } from '@angular/platform-browser';
import { App } from './app';
import { changeDetection, configFor } from './config';
import { App as Board } from './guide/angular-task-board/app';
import { appConfig } from './guide/angular-task-board/app.config';
import { probe } from './probe';
import { startSignIn } from './sign-in';

const query = new URLSearchParams(location.search);
const servers = query.get('servers') ?? '';

function start() {
  switch (query.get('page')) {
    case 'board':
      return bootstrapApplication(Board, { providers: [changeDetection, appConfig.providers] });
    case 'sign-in':
      return startSignIn(servers, query.get('providedIn'));
    default:
      return bootstrapApplication(App, configFor(servers, query.get('seed') ?? undefined));
  }
}

start().then((application) => {
  application.isStable.subscribe((stable) => (probe.stable = stable));
  Object.assign(globalThis, { probe, application });
});
