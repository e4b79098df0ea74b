// A page on which users take turns. The client is provided at the root, where the desk stays on the page throughout, or
// in a route, which a user leaves on signing out.
import { Component, inject, Injectable, signal } from '@angular/core';
import { bootstrapApplication } from '@angular/platform-browser';
import { provideRouter, Router, RouterOutlet, withHashLocation, type Routes } from '@angular/router';
import { text } from 'reactive-nats';
import { injectNats, natsEntry, natsLatest, natsSignal, natsStatus, provideNats } from 'reactive-nats/angular';
import { changeDetection } from './config';
import { Notes } from './notes';

@Injectable({ providedIn: 'root' })
export class Login {
  readonly user = signal<string | null>(null);
}

@Component({
  selector: 'app-desk',
  imports: [Notes],
  template: `
    <p id="status">{{ status().state }}</p>
    <p id="values">{{ news() }} | {{ latest.get('news')?.data }} | {{ greeting.value() }}</p>
    <input aria-label="Order" #box (keydown.enter)="nats.publish('orders', box.value); box.value = ''" />
    <app-notes />
  `,
})
export class Desk {
  protected readonly nats = injectNats();
  protected readonly status = natsStatus();
  protected readonly news = natsSignal('news', { codec: text });
  protected readonly latest = natsLatest('news', { codec: text });
  protected readonly greeting = natsEntry('greetings', inject(Login).user, { codec: text });
}

@Component({
  selector: 'app-root',
  imports: [RouterOutlet],
  template: `
    <input aria-label="User" #box (keydown.enter)="changeUser(box.value || null)" />
    <p id="user">{{ user() ?? 'nobody' }}</p>
    <router-outlet />
  `,
})
export class SignIn {
  readonly #router = inject(Router);
  protected readonly user = inject(Login).user;

  protected changeUser(user: string | null): void {
    this.user.set(user);
    void this.#router.navigateByUrl(user ? '/desk' : '/');
  }
}

export function startSignIn(servers: string, providedIn: string | null) {
  const nats = provideNats(
    () => {
      const { user } = inject(Login);
      return { servers, user: () => user() ?? '', pass: 'secret', reconnectDelay: () => 100 };
    },
    { session: () => inject(Login).user() },
  );
  const inRoute = providedIn === 'route';
  const routes: Routes = inRoute
    ? [
        { path: 'desk', component: Desk, providers: nats },
        { path: '', children: [] },
      ]
    : [{ path: '**', component: Desk }];
  const providers = [changeDetection, provideRouter(routes, withHashLocation()), inRoute ? [] : nats];
  return bootstrapApplication(SignIn, { providers });
}
