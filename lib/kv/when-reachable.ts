import type { Api } from '../jetstream/api.js';
import { isUnheard } from '../jetstream/pull/keep-reading.js';

const PAUSE = 250;

/**
 * While a leaf node's uplink is down, nobody hears a call to the domain beyond it. The call is then repeated until
 * the API's timeout, just as a client without a link keeps a request for that long.
 */
export async function whenReachable<T>(api: Api, call: () => Promise<T>): Promise<T> {
  const { clock } = api.connection;
  const deadline = clock.now() + api.timeout;
  for (;;) {
    try {
      return await call();
    } catch (error) {
      if (!api.isRemote || !isUnheard(error) || clock.now() + PAUSE > deadline) throw error;
    }
    await new Promise<void>((resolve) => clock.after(PAUSE, resolve));
  }
}
