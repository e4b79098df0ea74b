// Every entry point for browsers, whole, so that the bundler may leave nothing out.
import * as core from 'reactive-nats';
import * as auth from 'reactive-nats/auth';
import * as jetstream from 'reactive-nats/jetstream';
import * as kv from 'reactive-nats/kv';
import * as operators from 'reactive-nats/operators';
import * as readings from 'reactive-nats/readings';
import * as services from 'reactive-nats/services';
import * as store from 'reactive-nats/store';
import * as streaming from 'reactive-nats/streaming';
import { firstValueFrom } from 'rxjs';

globalThis.library = {
  ...core,
  ...auth,
  ...jetstream,
  ...kv,
  ...operators,
  ...readings,
  ...services,
  ...store,
  ...streaming,
  firstValueFrom,
};
