import type { Provider } from '@angular/core';
import { checkOption } from '../../errors/checks.js';
import type { MemoryDevice } from '../../store/testing/index.js';
import { NATS_CLIENT } from '../client-token.js';

/**
 * In place of `provideNats` in a unit test: every `natsStore` then uses a `memoryStream`, whatever stream it names.
 *
 * @example
 * TestBed.configureTestingModule({ providers: [provideNatsTesting(memoryStream())] });
 */
export function provideNatsTesting(stream: MemoryDevice): Provider[] {
  checkOption(stream?.client, 'stream', 'the result of memoryStream()', stream);
  return [{ provide: NATS_CLIENT, useValue: stream.client }];
}
