// What needs no database. The rest is in spec/outside.
import { expect } from 'chai';
import fc from 'fast-check';
import { freePort } from 'reactive-nats/testing';
import { storableKey } from '../../lib/command/postgres/values.js';
import { runNode } from '../demos/program.js';
import { built } from '../support/built.js';
import { testFolder } from '../support/folders.js';
import { runCommand } from './program.js';

const history = (url, ...flags) => runCommand(['history', 'minutes', '--postgres', url, ...flags]).ended;

describe('history --postgres', () => {
  it('refuses a URL whose password would be taken for something else, and does not show it', async () => {
    const place = `127.0.0.1:${await freePort()}/plant`;
    const logins = ['127.0.0.1:1/secret', '127.0.0.1:1?secret', '127.0.0.1:1#secret'];
    const urls = [...logins.map((login) => `postgres://${login}@${place}`), `mysql://u:secret@${place}`];
    for (const url of [...urls, 'postgres://u:secret@127.0.0.1:port/plant']) {
      const { code, stderr } = await history(url);
      expect(code).to.equal(2);
      expect(stderr).to.include('--postgres must be a URL').and.not.include('secret');
    }
  });

  it('ends if the database is not there at the start', async () => {
    const place = `127.0.0.1:${await freePort()}/plant`;
    const { code, stderr } = await history(`postgres://u:secret@${place}?password=secret`);
    expect(code).to.equal(1);
    expect(stderr).to.include(`PostgreSQL at ${place}: connect ECONNREFUSED`).and.not.include('secret');
  });

  it('refuses flags that would leave the table incomplete', async () => {
    const { code, stderr } = await history(`postgres://127.0.0.1:${await freePort()}/plant`, '--from', '8h');
    expect(code).to.equal(2);
    expect(stderr).to.include('--from does not go with --postgres');
  });

  it('says how to install pg, which nothing else needs', async () => {
    const folder = testFolder({
      'hide.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);",
      'hooks.mjs': "export const resolve = (name, context, next) => next(name === 'pg' ? 'pg-absent' : name, context);",
    });
    const withoutPg = (...args) =>
      runNode(['--import', `${folder}/hide.mjs`, built('lib/command/main.ts'), ...args]).ended;
    expect((await withoutPg('history', '--help')).code).to.equal(0);
    const { code, stderr } = await withoutPg(
      'history',
      'x',
      '--postgres',
      `postgres://127.0.0.1:${await freePort()}/x`,
    );
    expect(code).to.equal(2);
    expect(stderr).to.include('npm install pg');
  });

  it('gives different tags different keys, which PostgreSQL can hold', () => {
    const piece = fc.constantFrom('\0', '\\', 'u0000', 'u005c', 'ud800', '\ud800', '\udc00');
    const tags = fc.uniqueArray(
      fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join('')),
      { minLength: 50, maxLength: 100 },
    );
    fc.assert(
      fc.property(tags, (list) => {
        const keys = list.map(storableKey);
        expect(new Set(keys).size).to.equal(list.length);
        expect(keys.join(' ')).not.to.match(/\0|\p{Cs}/u);
      }),
      { seed: 1 },
    );
  });
});
