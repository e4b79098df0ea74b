// The entry points of nkeys.js break browser bundles, and its key pairs need a helper that is set globally.
import { Codec } from 'nkeys.js/lib/codec.js';
import nacl from 'tweetnacl';
import { fromUtf8, toUtf8 } from '../protocol/utf8.js';
import { badCredentials, blockIn } from './saved-text.js';

const SEED_LENGTH = 58;

/** A user's public key, and the means to sign for it. The private key stays in the closure. */
export interface UserKey {
  nkey: string;
  sign(nonce: string): string;
}

/** Reads a seed: bare, in a block, or with its public key on the next line. Throws `BAD_CREDENTIALS`. */
export function readSeed(text: string): UserKey {
  const seed =
    blockIn(text, 'USER NKEY SEED') ??
    text
      .trim()
      .replace(/\sU[A-Z2-7]{55}$/, '')
      .trim();
  if (/^[UAO][A-Z2-7]{55}$/.test(seed)) {
    throw badCredentials("The seed is a public key. Pass the user's seed, which starts with SU.");
  }
  if (!seed.startsWith('SU')) {
    throw badCredentials("The seed does not start with SU. Pass a user's seed: not an account's, nor a file's name.");
  }
  if (seed.length !== SEED_LENGTH) {
    throw badCredentials(`The seed has ${seed.length} characters, and must have ${SEED_LENGTH}. Copy it again.`);
  }
  try {
    const { buf, prefix } = Codec.decodeSeed(toUtf8(seed));
    const { publicKey, secretKey } = nacl.sign.keyPair.fromSeed(buf);
    return {
      nkey: fromUtf8(Codec.encode(prefix, publicKey)),
      // The copy is of this realm's class, which tweetnacl insists on.
      sign: (nonce) => btoa(String.fromCharCode(...nacl.sign.detached(Uint8Array.from(toUtf8(nonce)), secretKey))),
    };
  } catch {
    throw badCredentials('The seed fails its checksum, so a character is wrong. Copy it again.');
  }
}
