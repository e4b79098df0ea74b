import { inspect } from 'node:util';
import { fromPublic } from '@nats-io/jwt';
import { expect } from 'chai';
import { credsAuthenticator, jwtAuthenticator, nkeyAuthenticator } from 'reactive-nats/auth';
import { createOperator, seedOf } from '../support/operator.js';
import { thrown } from '../support/record.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');

const FORMS = {
  'as issued': (text) => text,
  'with CRLF': (text) => `${text}\n`.replaceAll('\n', '\r\n'),
  'with CR': (text) => `${text}\n`.replaceAll('\n', '\r'),
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'as UTF-8 bytes with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'in UTF-16 LE': (text) => utf16(`\ufeff${text}`),
  'in UTF-16 BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'in UTF-16 without a mark': utf16,
  'in UTF-16 that was read as UTF-8': (text) => utf16(`\ufeff${text}`).toString(),
  'with blank lines': (text) => `\n\n${text.replaceAll('\n', '\n\n')}\n\n`,
  'indented, with trailing blanks': (text) => text.replace(/^.*$/gm, ' \t\u00a0$& '),
  'on one line': (text) => text.replaceAll('\n', ' '),
  'with escaped line ends': (text) => `${text}\n`.replaceAll('\n', '\\n'),
  'wrapped at 64 columns': (text) => text.replace(/.{64}/g, '$&\n'),
};

describe('credentials', () => {
  let operator, user, other;
  before(async () => {
    operator = await createOperator();
    [user, other] = [await operator.user(), await operator.user()];
  });

  function expectSignature({ sign }) {
    expect(fromPublic(user.nkey).verify(Buffer.from('nonce'), Buffer.from(sign('nonce'), 'base64'))).to.equal(true);
  }

  for (const [form, save] of Object.entries(FORMS)) {
    it(`are read ${form}`, async () => {
      for (const authenticator of [
        credsAuthenticator(save(user.creds)),
        jwtAuthenticator(save(user.jwt), save(user.seed)),
      ]) {
        expect((await authenticator()).jwt).to.equal(user.jwt);
        expectSignature(await authenticator());
      }
    });
  }

  it('give their seed from a block, or from above its public key', async () => {
    for (const text of [user.creds, `${user.seed}\n${user.nkey}\n`]) {
      const credentials = await nkeyAuthenticator(text)();
      expect(credentials.nkey).to.equal(user.nkey);
      expectSignature(credentials);
    }
  });

  // The official clients go by the place of a block and not by its title, and else take a line that holds a seed.
  for (const [form, write] of Object.entries({
    'under other titles': () => user.creds.replaceAll('NATS USER', 'NATS ACCOUNT').replaceAll('USER NKEY', 'NKEY'),
    'under titles that do not match': () => user.creds.replace('END NATS USER', 'END').replace('END USER', 'END'),
    'with a bare seed below the JWT': () => `${user.creds.split('****')[0]}\n${user.seed}\n`,
    'without the last END line': () => user.creds.split(user.seed)[0] + user.seed,
    'as two bare lines': () => `${user.jwt}\n${user.seed}\n`,
    'below those of another user that are commented out': () => `${other.creds.replace(/^/gm, '# ')}\n${user.creds}`,
    'written twice': () => user.creds + user.creds,
  })) {
    it(`are read ${form}`, async () => {
      const credentials = await credsAuthenticator(write())();
      expect(credentials.jwt).to.equal(user.jwt);
      expectSignature(credentials);
      expectSignature(await nkeyAuthenticator(write())());
      expectSignature(await jwtAuthenticator(write(), write())());
    });
  }

  it('give their seed from a line among other text', async () => {
    for (const text of [
      `${user.seed}\n${user.nkey}\nuser key stored /keys/U/${user.nkey}.nk\n`,
      `${user.nkey}\r\n${user.seed}\r\n`,
      `# gateway\n#${other.seed}\n\n${user.seed}\n`,
      `${seedOf(operator.account)}\n${user.seed}\n`,
    ]) {
      expect((await nkeyAuthenticator(text)()).nkey).to.equal(user.nkey);
    }
  });

  it('may be a bearer JWT alone, in place of creds', async () => {
    const { jwt } = await operator.user({ bearer_token: true });
    expect((await credsAuthenticator(`${jwt}\n`)()).jwt).to.equal(jwt);
  });

  it('may be the token of another issuer, for an auth callout', async () => {
    const token = `${['{"alg":"HS256"}', '{"sub":"gateway"}', 'signature'].map((part) => Buffer.from(part).toString('base64url')).join('.')}`;
    expect((await jwtAuthenticator(token)()).jwt).to.equal(token);
  });

  it('are those of the first user in a file that has two', async () => {
    const [both, first] = await Promise.all(
      [user.creds + other.creds, user.creds].map((text) => credsAuthenticator(text)()),
    );
    expect([both.jwt, both.sign('nonce')]).to.eql([user.jwt, first.sign('nonce')]);
    expect((await nkeyAuthenticator(`${user.seed}\n${other.seed}\n`)()).nkey).to.equal(user.nkey);
  });

  const mistyped = (seed) => seed.slice(0, 20) + (seed[20] === 'A' ? 'B' : 'A') + seed.slice(21);
  for (const [fault, call, cause] of [
    ['an unset variable', () => credsAuthenticator(undefined), 'type undefined'],
    ['a promise', () => credsAuthenticator(Promise.resolve(user.creds)), 'Await it'],
    ['an empty file', () => credsAuthenticator(new Uint8Array()), 'Nothing was given'],
    ["a file's name", () => credsAuthenticator('user.creds'), 'not its name'],
    [
      'creds that are cut short',
      () => credsAuthenticator(user.creds.split(user.seed)[0] + user.seed.slice(0, -5)),
      '53 characters',
    ],
    ['creds without a seed', () => credsAuthenticator(user.creds.split('****')[0]), 'seed is missing'],
    [
      "one user's JWT before the creds of another",
      () => credsAuthenticator(user.creds.split('****')[0] + other.creds),
      'another key',
    ],
    ["another user's seed", () => credsAuthenticator(user.creds.replace(user.seed, other.seed)), 'another key'],
    ['a mistyped seed', () => nkeyAuthenticator(mistyped(user.seed)), 'checksum'],
    ['a short seed', () => nkeyAuthenticator(user.seed.slice(0, -1)), '57 characters'],
    ['a long seed', () => nkeyAuthenticator(`${user.seed}A`), '59 characters'],
    ['a public key', () => nkeyAuthenticator(user.nkey), 'public key'],
    ["an account's seed", () => nkeyAuthenticator(seedOf(operator.account)), "user's seed"],
    ['a JWT that is cut short', () => jwtAuthenticator(user.jwt.slice(0, -1), user.seed), 'cut short'],
    ['swapped arguments', () => jwtAuthenticator(user.seed, user.jwt), 'starting with eyJ'],
    ["an account's JWT", () => jwtAuthenticator(operator.accountJwt, user.seed), "user's JWT"],
    ['a JWT without its seed', () => jwtAuthenticator(user.jwt), 'seed is missing'],
  ]) {
    it(`are refused at the call for ${fault}, with the cause and no secret`, () => {
      const error = thrown(call);
      expect(error.code).to.equal('BAD_CREDENTIALS');
      expect(error.message).to.include(cause);
      expect(inspect(error)).not.to.match(/[A-Z2-7]{12}|eyJ\w/);
    });
  }
});
