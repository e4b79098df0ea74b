import { hasCode, NatsError } from '../errors/nats-error.js';
import { connectLine } from '../protocol/encoder.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { Credentials } from './options.js';
import type { Endpoint } from './server-url.js';
import type { Settings } from './settings.js';

export const VERSION = '1.0.0';

/** Asks every provider. This comes before the dial, since the server waits only 2 s after its INFO. */
export async function credentialsFor(endpoint: Endpoint, settings: Settings): Promise<Credentials> {
  try {
    const credentials = { ...endpoint.credentials };
    for (const name of ['user', 'pass', 'token'] as const) {
      const given = settings[name];
      const value = (credentials[name] ??= typeof given === 'function' ? await given() : given);
      if (typeof given === 'function' && typeof value !== 'string') {
        throw new NatsError('BAD_CREDENTIALS', `The ${name} function must return a string.`);
      }
    }
    return { ...credentials, ...(await settings.authenticator?.()) };
  } catch (error) {
    throw providerFailure(error);
  }
}

/** What a provider threw may hold a secret, so it stays out of the message. */
function providerFailure(error: unknown): NatsError {
  if (hasCode(error, 'BAD_CREDENTIALS')) return error;
  return new NatsError('AUTH', 'The function that gives the credentials failed: see the cause.', error);
}

export function connectFor(info: ServerInfo, credentials: Credentials, settings: Settings, secure: boolean): string {
  const { user, pass, token, jwt, nkey, sign } = credentials;
  let sig;
  try {
    sig = info.nonce && sign?.(info.nonce);
  } catch (error) {
    throw providerFailure(error);
  }
  return connectLine({
    protocol: 1,
    lang: 'reactive-nats',
    version: VERSION,
    name: settings.name,
    verbose: false,
    pedantic: false,
    tls_required: secure,
    echo: !settings.noEcho,
    headers: !!info.headers,
    no_responders: !!info.headers,
    user,
    pass,
    auth_token: token,
    jwt,
    nkey,
    sig,
  });
}
