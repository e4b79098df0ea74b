// One build holds several applications, and the query chooses one. The tests write guide/ from the manual.
import { HashLocationStrategy, LocationStrategy } from '@angular/common';
import { bootstrapApplication } from '@angular/platform-browser';
import { App } from './app';
import { changeDetection, configFor } from './config';
import { App as Board } from './guide/angular-task-board/app';
import { appConfig } from './guide/angular-task-board/app.config';
import { App as Orders } from './guide/angular-work-orders/app';
import { appConfig as ordersConfig } from './guide/angular-work-orders/app.config';
import { App as NewOrders } from './guide/angular-releases/app';
import { appConfig as newOrdersConfig } from './guide/angular-releases/app.config';
import { probe } from './probe';
import { startSignIn } from './sign-in';

const query = new URLSearchParams(location.search);
const servers = query.get('servers') ?? '';
// The test site has only the one page.
const inHash = { provide: LocationStrategy, useClass: HashLocationStrategy };

function start() {
  switch (query.get('page')) {
    case 'board':
      return bootstrapApplication(Board, { providers: [changeDetection, appConfig.providers] });
    case 'orders':
      return bootstrapApplication(Orders, { providers: [changeDetection, ordersConfig.providers, inHash] });
    case 'new-orders':
      return bootstrapApplication(NewOrders, { providers: [changeDetection, newOrdersConfig.providers, inHash] });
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
