import { expect } from 'chai';
import fc from 'fast-check';
import { parseServers } from '../../lib/engine/server-url.js';
import { fuzzing } from '../support/fuzz.js';

describe('the parser of server addresses, fuzzed', () => {
  it('gives back the parts that an address was made of, and keeps the credentials out of its url', () => {
    const parts = fc.record({
      scheme: fc.constantFrom('nats', 'tls', 'ws', 'wss'),
      host: fc.oneof(fc.stringMatching(/^[a-w][a-z\d_]{0,9}\.test$/), fc.ipV4(), fc.ipV6()),
      port: fc.integer({ min: 1, max: 65_535 }),
      user: fc.string({ unit: 'grapheme' }),
      pass: fc.string({ unit: 'grapheme' }),
    });
    fc.assert(
      fc.property(parts, ({ scheme, host, port, user, pass }) => {
        const place = `${host.includes(':') ? `[${host}]` : host}:${port}`;
        const [endpoint] = parseServers(`${scheme}://${encodeURIComponent(user)}:${encodeURIComponent(pass)}@${place}`);
        expect(endpoint).to.deep.include({
          scheme,
          host,
          port,
          url: `${scheme}://${place}`,
          credentials: { user, pass },
        });
      }),
      fuzzing,
    );
  });

  it('parses anything to a place that can be dialled, or refuses it without quoting it', () => {
    const signs = fc.constantFrom('nats://', 'ws://', 'host', '::1', '4222', ...'[]:@/?#%.,\\ \n');
    const text = fc.array(fc.oneof({ arbitrary: signs, weight: 6 }, fc.string({ unit: 'binary', maxLength: 2 })));
    fc.assert(
      fc.property(text, (pieces) => {
        let endpoints;
        try {
          endpoints = parseServers(pieces.join(''));
        } catch (error) {
          expect(error.code).to.equal('BAD_URL');
          expect(error.message).to.match(/^Address \d+ in servers is malformed\. Write scheme/);
          return;
        }
        for (const { url, query, port } of endpoints) {
          expect(port).to.be.within(1, 65_535);
          expect(url).not.to.match(/[@?#\s]/);
          expect(URL.canParse(url + query)).to.equal(true);
        }
      }),
      fuzzing,
    );
  });

  it('finishes on a megabyte of one pattern', () => {
    for (const filler of ['a', '@', 'a@', ':', '[', '/', 'a.']) {
      expect(() => parseServers(`${filler.repeat(2 ** 20)} #`)).to.throw('malformed');
    }
  });
});
