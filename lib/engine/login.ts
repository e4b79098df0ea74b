import { hasCode, NatsError } from '../errors/nats-error.js';
import { connectLine } from '../protocol/encoder.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { Login } from './options.js';
import type { Endpoint } from './server-url.js';
import type { Settings } from './settings.js';
import type { DialTarget } from './transport.js';

export const VERSION = '1.1.0';

/** What one dial presents. */
export interface Access {
  login: Login;
  headers: DialTarget['headers'];
}

/** Asks every provider. This comes before the dial, since the server waits only 2 s after its INFO. */
export async function accessFor(endpoint: Endpoint, settings: Settings): Promise<Access> {
  try {
    const credentials = { ...endpoint.credentials };
    for (const name of ['user', 'pass', 'token'] as const) {
      const given = settings[name];
      const value = (credentials[name] ??= typeof given === 'function' ? await given() : given);
      if (typeof given === 'function' && typeof value !== 'string') {
        throw new NatsError('BAD_CREDENTIALS', `The ${name} function must return a string.`);
      }
    }
    const login: Login = { ...credentials, ...(await settings.authenticator?.()) };
    if ('auth_token' in login || ('sig' in login && login.nkey && !login.sign)) {
      const fix = 'Use token, or one from reactive-nats/auth';
      throw new NatsError('BAD_CREDENTIALS', `The authenticator is one of the official client. ${fix}.`);
    }
    const { webSocketHeaders: headers } = settings;
    return { login, headers: typeof headers === 'function' ? await headers() : headers };
  } catch (error) {
    throw providerFailure(error);
  }
}

/** What a provider threw may hold a secret, so it stays out of the message. */
function providerFailure(error: unknown): NatsError {
  if (hasCode(error, 'BAD_CREDENTIALS')) return error;
  return new NatsError('AUTH', 'The function that gives the credentials failed: see the cause.', error);
}

async function signatureOf({ sign }: Login, nonce: string | undefined): Promise<string | undefined> {
  if (!sign || !nonce) return undefined;
  try {
    const signature = await sign(nonce);
    if (typeof signature === 'string') return signature;
    throw new NatsError('BAD_CREDENTIALS', 'The sign function must return a string, in base64.');
  } catch (error) {
    throw providerFailure(error);
  }
}

export async function connectFor(info: ServerInfo, login: Login, settings: Settings, secure: boolean): Promise<string> {
  const { user, pass, token, jwt, nkey } = login;
  const sig = await signatureOf(login, info.nonce);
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
