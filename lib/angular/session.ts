// Gives each signed-in user a client of their own, behind one stand-in that services may keep.
//
// The user is a signal, and effects run late. So every call on the stand-in first looks whether the user has changed,
// and so does every dial, which would otherwise send one user's queued publishes under the next one's token.
// A client whose credentials were refused is replaced for the same user too, once those have changed.
import { computed, untracked, type Injector } from '@angular/core';
import type { ClientOptions, NatsClient } from 'reactive-nats';
import { connectionOf } from '../client/connection-of.js';
import { checkOption } from '../errors/checks.js';
import { closeAfterStores } from './closing-client.js';
import { following } from './following.js';
import { LoginWatch } from './login-watch.js';
import { standInFor } from './stand-in.js';

export type UserId = string | number;

/** The client that serves now. Without `session` there is no `user`, and while nobody is signed in it is null. */
export interface Session {
  readonly client: NatsClient;
  readonly user?: UserId | null;
}

const CREDENTIALS = ['user', 'pass', 'token', 'authenticator', 'webSocketHeaders'] as const;

const sessions = /* @__PURE__ */ new WeakMap<NatsClient, () => () => Session>();

/** `session` reads the present session of an injected client, as a signal does. */
export function sessionsOf(client: NatsClient): { session: () => Session; canChange: boolean } {
  const fixed = { client };
  const session = sessions.get(client)?.();
  return { session: session ?? (() => fixed), canChange: !!session };
}

/** `clientWith` gets no options while nobody is signed in. */
export function clientOfSessions(
  injector: Injector,
  readUser: () => unknown,
  readOptions: () => ClientOptions,
  clientWith: (options: ClientOptions | undefined) => NatsClient,
): NatsClient {
  const user = computed(() => checkUser(readUser() ?? null));
  /** The client whose streams are completing just now. */
  let closing: NatsClient | undefined;
  let login: LoginWatch | undefined;

  const { current, started } = following(injector, true, () => {
    const id = user();
    const watch = (login = new LoginWatch(readUser));
    watch.isOutdated();
    const client = untracked(() => clientWith(id === null ? undefined : optionsUnder(watch)));
    const connection = connectionOf(client);
    connection.listen((signal) => signal === 'ended' && connection.failure && watch.giveUp());
    const { publish } = client;
    // What a stream publishes as it completes belongs to the user who is leaving.
    client.publish = (...given) => (closing && closing !== client ? closing.publish(...given) : publish(...given));
    function stop(): void {
      closing = client;
      if (isSignedIn(id)) closeAfterStores(client);
      else void client.close();
      closing = undefined;
    }
    return { client, user: id, start() {}, stop };
  });

  function isSignedIn(id: UserId | null): boolean {
    try {
      return untracked(user) === id;
    } catch {
      // The session has changed, and its injector is destroyed.
      return false;
    }
  }

  function optionsUnder(watch: LoginWatch): ClientOptions {
    const options = watch.read('options', readOptions, (given) =>
      JSON.stringify([given.user, given.pass, given.token]),
    );
    const guarded: Record<string, unknown> = { ...options };
    for (const name of CREDENTIALS) {
      const provide: unknown = options[name];
      if (typeof provide !== 'function') continue;
      guarded[name] = async () => {
        const textOf = (value: unknown) => (typeof value === 'string' ? value : undefined);
        const credential: unknown = await watch.read(name, () => provide(), textOf);
        started();
        return credential;
      };
    }
    return guarded;
  }

  const standIn = standInFor(() => {
    login?.compare();
    return started().client;
  });
  sessions.set(standIn, () => {
    login?.compare();
    return current;
  });
  return standIn;
}

function checkUser(id: unknown): UserId | null {
  const isId = id === null || typeof id === 'string' || typeof id === 'number';
  checkOption(isId, 'What session gives', "the user's id, or null while nobody is signed in", id);
  return id;
}
