import { bootstrapApplication, type BootstrapContext } from '@angular/platform-browser';
import { provideServerRendering } from '@angular/platform-server';
import { App } from './app';
import { configFor } from './config';

declare const process: { env: Record<string, string> };

export default function bootstrap(context: BootstrapContext) {
  const { providers } = configFor(process.env['SERVERS']);
  return bootstrapApplication(App, { providers: [providers, provideServerRendering()] }, context);
}
