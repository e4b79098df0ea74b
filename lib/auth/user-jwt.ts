import { badCredentials, credentialIn } from './saved-text.js';

/** An Ed25519 signature in base64url. */
const SIGNATURE_LENGTH = 86;

/** A JWT, and the public key whose signature the server will ask for, if any. */
export interface UserJwt {
  jwt: string;
  owner: string | undefined;
  /** Issued by a scoped signing key. Only the account's JWT says whether such a user is a bearer. */
  scoped?: boolean;
}

interface Claims {
  sub?: string;
  nats?: { type?: string; bearer_token?: boolean; issuer_account?: string; subs?: number; payload?: number };
}

/** The user's JWT in a file, if it has one. */
export function jwtIn(text: string): string | undefined {
  return credentialIn(text, 'NATS USER JWT', /^eyJ[\w-]*\.[\w-]+\.[\w-]{86}$/);
}

/** Reads a JWT, bare or in a block. Its signature and expiry are for the server to judge. Throws `BAD_CREDENTIALS`. */
export function readJwt(text: string): UserJwt {
  const jwt = jwtIn(text) ?? text.replace(/\s/g, '');
  const [, payload = '', signature = ''] = /^eyJ[\w-]*\.([\w-]+)\.([\w-]+)$/.exec(jwt) ?? [];
  const claims = claimsIn(payload);
  if (!claims || (claims.nats && signature.length !== SIGNATURE_LENGTH)) {
    throw badCredentials('The JWT is malformed or cut short. Copy it again: three parts with dots, starting with eyJ.');
  }
  // An auth callout may take the tokens of another issuer.
  if (!claims.nats) return { jwt, owner: undefined };
  const { type = 'user', bearer_token: bearer } = claims.nats;
  if (type !== 'user') throw badCredentials("The JWT is an account's or an operator's. Pass a user's JWT.");
  // A scoped user must have no limits of its own, where any other has at least "unlimited".
  const scoped = !!claims.nats.issuer_account && !claims.nats.subs && !claims.nats.payload;
  return { jwt, owner: bearer ? undefined : claims.sub, scoped };
}

function claimsIn(payload: string): Claims | undefined {
  try {
    return JSON.parse(atob(payload.replaceAll('-', '+').replaceAll('_', '/'))) as Claims;
  } catch {
    return undefined;
  }
}
