import { getPublicKey, hashes, sign } from '@noble/ed25519';
import { sha512 } from '@noble/hashes/sha2.js';
import { fromUtf8, toUtf8 } from '../protocol/utf8.js';
import { Codec } from './nkey-codec.js';
import { badCredentials, credentialIn } from './saved-text.js';

const SEED_LENGTH = 58;

/** A user's public key, and the means to sign for it. The private key stays in the closure. */
export interface UserKey {
  nkey: string;
  sign(nonce: string): string;
}

/** The user's seed in a file, if it has one. */
export function seedIn(text: string): string | undefined {
  return credentialIn(text, 'USER NKEY SEED', /^SU[A-Z2-7]{40,}$/);
}

/** Reads a seed: bare, in a file, or followed by its public key. Throws `BAD_CREDENTIALS`. */
export function readSeed(text: string): UserKey {
  const seed = seedIn(text) ?? withoutPublicKey(text.trim());
  if (/^[UAO][A-Z2-7]{55}$/.test(seed)) {
    throw badCredentials("The seed is a public key. Pass the user's seed, which starts with SU.");
  }
  if (!seed.startsWith('SU')) {
    throw badCredentials("The seed does not start with SU. Pass a user's seed: not an account's, nor a file's name.");
  }
  if (seed.length !== SEED_LENGTH) {
    throw badCredentials(`The seed has ${seed.length} characters, and must have ${SEED_LENGTH}. Copy it again.`);
  }
  const { buf: privateKey, prefix } = decodeSeed(toUtf8(seed));
  // The library signs synchronously once it has a hash function.
  hashes.sha512 ??= sha512;
  return {
    nkey: fromUtf8(Codec.encode(prefix, getPublicKey(privateKey))),
    sign: (nonce) => btoa(String.fromCharCode(...sign(toUtf8(nonce), privateKey))),
  };
}

/** The pattern takes one blank only: with `\s+`, a long run of blanks would take quadratic time. */
function withoutPublicKey(text: string): string {
  return text.replace(/\sU[A-Z2-7]{55}$/, '').trimEnd();
}

function decodeSeed(seed: Uint8Array): ReturnType<typeof Codec.decodeSeed> {
  try {
    return Codec.decodeSeed(seed);
  } catch {
    throw badCredentials('The seed fails its checksum, so a character is wrong. Copy it again.');
  }
}
