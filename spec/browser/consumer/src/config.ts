import { provideZoneChangeDetection, type ApplicationConfig } from '@angular/core';
import { provideNats } from 'reactive-nats/angular';
import { nkeyAuthenticator } from 'reactive-nats/auth';
import { probe } from './probe';

export const changeDetection = 'Zone' in globalThis ? provideZoneChangeDetection() : [];

export function configFor(servers: string, seed?: string): ApplicationConfig {
  return {
    providers: [
      changeDetection,
      provideNats({
        servers,
        authenticator: seed ? nkeyAuthenticator(seed) : undefined,
        pingInterval: 100,
        maxPingOut: 1000,
        debug: (line) => {
          if (line.startsWith('> PING')) probe.pings++;
        },
      }),
    ],
  };
}
