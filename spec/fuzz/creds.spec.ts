import { expect } from 'chai';
import fc from 'fast-check';
import { credsAuthenticator, jwtAuthenticator, nkeyAuthenticator } from 'reactive-nats/auth';
import { fuzzing } from '../support/fuzz.js';
import { createOperator } from '../support/operator.js';

// Each valid seed costs a key derivation.
const fewer = { ...fuzzing, numRuns: Math.ceil(fuzzing.numRuns / 20) };

function expectReadOrRefused(read, input) {
  try {
    read(input);
  } catch (error) {
    expect(error.code, error.stack).to.equal('BAD_CREDENTIALS');
    expect(error.message).not.to.match(/[\w-]{20}/);
    expect(error).not.to.have.property('cause');
  }
}

describe('the credential readers, fuzzed', () => {
  let user;
  before(async () => (user = await (await createOperator()).user()));

  it('read or refuse anything', () => {
    const marks = ['BEGIN', 'END'].flatMap((word) => [`--${word} NATS USER JWT--`, `--${word} USER NKEY SEED--`]);
    const claims = fc.json().map((text) => `eyJ.${Buffer.from(text).toString('base64url')}.x`);
    const piece = fc.oneof(
      fc.constantFrom(...marks, 'SU', 'A'.repeat(56), '\n', '.'),
      claims,
      fc.string({ unit: 'binary' }),
    );
    const input = fc.oneof(
      fc.array(piece).map((pieces) => pieces.join('')),
      claims,
      fc.uint8Array(),
      fc.anything(),
    );
    const reader = fc.constantFrom(credsAuthenticator, jwtAuthenticator, nkeyAuthenticator);
    fc.assert(fc.property(reader, input, expectReadOrRefused), fuzzing);
  });

  it('read or refuse damaged creds', () => {
    const damage = fc.tuple(fc.nat(user.creds.length), fc.nat(100), fc.string({ maxLength: 3 }));
    fc.assert(
      fc.property(damage, ([at, cut, put]) =>
        expectReadOrRefused(credsAuthenticator, user.creds.slice(0, at) + put + user.creds.slice(at + cut)),
      ),
      fewer,
    );
  });

  it('are not misled by whitespace anywhere, in any encoding', () => {
    const blanks = fc.array(fc.tuple(fc.nat(user.creds.length), fc.constantFrom(' ', '\t', '\r\n', '\n', '\u00a0')));
    fc.assert(
      fc.property(blanks, fc.constantFrom('utf8', 'utf16le', 'latin1'), (places, encoding) => {
        const text = places.reduce((whole, [at, blank]) => whole.slice(0, at) + blank + whole.slice(at), user.creds);
        expect(credsAuthenticator(Buffer.from(text, encoding))().jwt).to.equal(user.jwt);
      }),
      fewer,
    );
  });

  it('finish on a megabyte of one character', () => {
    for (const filler of ['-', ' ', 'A', '.', '\\']) {
      const text = `BEGIN NATS USER JWT${filler.repeat(2 ** 20)}END NATS USER JWT`;
      for (const read of [credsAuthenticator, jwtAuthenticator, nkeyAuthenticator]) expectReadOrRefused(read, text);
    }
  });
});
