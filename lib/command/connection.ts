// How the program reaches a server, and leaves it. The flags and variables are named as in the official CLI.
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { distinctUntilKeyChanged, firstValueFrom } from 'rxjs';
import { WebSocket } from 'ws';
import { credsAuthenticator } from '../auth/index.js';
import { connect, type ClientOptions, type NatsClient } from '../node.js';
import { InputError } from './input-error.js';
import type { Notes } from './notes.js';

const DRAIN_TIMEOUT = 5000;

export interface ConnectionFlags {
  readonly server?: string;
  readonly creds?: string;
  readonly tlsca?: string;
  readonly tlscert?: string;
  readonly tlskey?: string;
  readonly tlsfirst?: boolean;
  readonly domain?: string;
}

/** The client's options. Flags go before variables, and names of files start from `folder`. Throws an `InputError`. */
export function clientOptions(flags: ConnectionFlags, variables: NodeJS.ProcessEnv, folder: string): ClientOptions {
  const servers = flags.server ?? (variables.NATS_URL || undefined);

  function fileOf(source: string, name: string | undefined): string | undefined {
    if (!name) return undefined;
    const path = resolve(folder, name);
    try {
      readFileSync(path);
    } catch (error) {
      throw new InputError(`The file of ${source} cannot be read: ${(error as Error).message}.`);
    }
    return path;
  }

  const hasLogin = servers?.includes('@');
  const creds = fileOf('--creds', flags.creds) ?? fileOf('NATS_CREDS', hasLogin ? undefined : variables.NATS_CREDS);
  const tls = {
    caFile: fileOf('--tlsca', flags.tlsca) ?? fileOf('NATS_CA', variables.NATS_CA),
    certFile: fileOf('--tlscert', flags.tlscert) ?? fileOf('NATS_CERT', variables.NATS_CERT),
    keyFile: fileOf('--tlskey', flags.tlskey) ?? fileOf('NATS_KEY', variables.NATS_KEY),
    handshakeFirst: flags.tlsfirst,
  };
  if (!tls.certFile !== !tls.keyFile) {
    throw new InputError('--tlscert and --tlskey, or NATS_CERT and NATS_KEY, go together.');
  }
  return {
    servers,
    // The file is read for each dial, so it can be renewed under a running job.
    authenticator: creds ? credsAuthenticator(() => readFile(creds)) : undefined,
    tls: Object.values(tls).some(Boolean) ? tls : undefined,
  };
}

/** Connects, does the work, and closes. What the client reports meanwhile becomes notes. */
export async function withClient(
  options: ClientOptions,
  notes: Notes,
  work: (nats: NatsClient) => Promise<void>,
): Promise<void> {
  const nats = await connect({ ...options, webSocket: WebSocket });
  try {
    nats.events$.subscribe((event) => {
      // While a stream is full or an uplink is down, each step is tried again every second.
      if (event.type === 'retrying') notes.remind(`${event.error.code} ${event.subject}`, event.message);
      else if (event.type !== 'dial-failed') notes.say(event.message);
    });
    nats.status$
      .pipe(distinctUntilKeyChanged('state'))
      .subscribe(({ state }) => state === 'reconnecting' && notes.say('The server is gone. Reconnecting.'));
    await work(nats);
  } finally {
    await nats.close();
  }
}

/** Drains the client. Offline, that would only wait. */
export async function drainIfConnected(nats: NatsClient): Promise<void> {
  if ((await firstValueFrom(nats.status$)).state === 'connected') await nats.drain({ timeout: DRAIN_TIMEOUT });
}
