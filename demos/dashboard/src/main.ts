import { provideBrowserGlobalErrorListeners } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, withHashLocation, type Routes } from '@angular/router';
import { provideNats } from 'reactive-nats/angular';
import { App } from './app/app';
import { Overview } from './app/overview/overview';
import type { PageConfig } from './app/plant/contract';
import { SetpointsView } from './app/setpoints/setpoints-view';

const routes: Routes = [
  { path: '', component: Overview, title: 'Overview · Boiler house' },
  { path: 'setpoints', component: SetpointsView, title: 'Setpoints · Boiler house' },
  { path: '**', redirectTo: '' },
];

async function start(): Promise<void> {
  const { servers }: PageConfig = await (await fetch('config.json')).json();
  await bootstrapApplication(App, {
    providers: [
      provideBrowserGlobalErrorListeners(),
      provideRouter(routes, withHashLocation()),
      provideNats({ servers, name: 'dashboard', pingInterval: 5000 }),
    ],
  });
}

start().catch((error: Error) => {
  const banner = Object.assign(document.createElement('p'), { className: 'banner', role: 'alert' });
  banner.textContent = `The dashboard cannot start. ${error.message}`;
  document.body.replaceChildren(banner);
});
