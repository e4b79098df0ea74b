import type { Authenticator, Credentials, Provided } from '../engine/options.js';
import { badCredentials, textOf } from './saved-text.js';
import { jwtIn, readJwt, type UserJwt } from './user-jwt.js';
import { readSeed, seedIn, type UserKey } from './user-key.js';

/**
 * The content of a credential, never the name of its file: text, bytes, or a function (also async) that gives one.
 * A function is called again before each dial.
 */
export type Secret = Provided<string | Uint8Array>;

/**
 * Logs in with a user's NKey. `seed` is the key that starts with `SU`, bare or in the text of a file.
 * A malformed seed throws `BAD_CREDENTIALS` at the call, or, from a function, fails that dial with it.
 */
export function nkeyAuthenticator(seed: Secret): Authenticator {
  return reader(seed, 'seed', readSeed);
}

/**
 * Logs in with a user's JWT and the seed that it was issued for. Only a bearer token needs no `seed`.
 * Malformed input throws `BAD_CREDENTIALS` at the call, or, from a function, fails that dial with it.
 */
export function jwtAuthenticator(jwt: Secret, seed?: Secret): Authenticator {
  const token = reader(jwt, 'JWT', readJwt);
  const key = seed === undefined ? undefined : reader(seed, 'seed', readSeed);
  if (typeof jwt !== 'function' && typeof seed !== 'function') {
    const credentials = paired(token() as UserJwt, key?.() as UserKey | undefined);
    return () => credentials;
  }
  return async () => paired(await token(), await key?.());
}

/**
 * Logs in with the content of a `.creds` file, in UTF-8 or UTF-16, with any line ends, blank lines and indentation.
 * Malformed content throws `BAD_CREDENTIALS` at the call, or, from a function, fails that dial with it.
 *
 * @example
 * createClient({ servers, authenticator: credsAuthenticator(() => readFile('user.creds')) });
 */
export function credsAuthenticator(creds: Secret): Authenticator {
  return reader(creds, 'creds', (text) => {
    const jwt = jwtIn(text);
    if (jwt === undefined) {
      throw badCredentials('The creds hold no whole JWT. Pass all the content of the file, not its name.');
    }
    const seed = seedIn(text);
    return paired(readJwt(jwt), seed === undefined ? undefined : readSeed(seed));
  });
}

/** Reads a fixed secret now, and one from a function at each call. */
function reader<T>(secret: Secret, name: string, read: (text: string) => T): () => T | Promise<T> {
  if (typeof secret === 'function') return async () => read(textOf(await secret(), name));
  const value = read(textOf(secret, name));
  return () => value;
}

/** The server answers each of these mistakes with the same "Authorization Violation". */
function paired({ jwt, owner, scoped }: UserJwt, key: UserKey | undefined): Credentials {
  if (scoped && !key) return { jwt };
  if (owner && !key) throw badCredentials("The JWT is no bearer token, and the user's seed is missing. Add the seed.");
  if (owner && owner !== key?.nkey) {
    throw badCredentials('The JWT was issued for another key than the seed. Use the two of the same user.');
  }
  return { jwt, sign: key?.sign };
}
