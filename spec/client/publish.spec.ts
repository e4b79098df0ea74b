import { runInNewContext } from 'node:vm';
import { headers as officialHeaders } from '@nats-io/transport-node';
import { expect } from 'chai';
import { bytes, json, publishTo, text } from 'reactive-nats';
import { connected, officialClient, testClient } from '../support/clients.js';
import { record, thrown } from '../support/record.js';
import { scriptedTransport } from '../support/scripted-transport.js';
import { sharedServer } from '../support/servers.js';

describe('publish', () => {
  const server = sharedServer({ config: 'max_payload: 2048' });

  async function echo(options) {
    const nats = await connected(server);
    const messages = record(nats.observe('>', options));
    await nats.flush();
    nats.sent.length = 0;
    return { nats, messages };
  }

  it('encodes each kind of data', async () => {
    const { nats, messages } = await echo({ codec: text });
    const { buffer } = new TextEncoder().encode('abcdef');
    const kinds = [
      ['温°', '温°'],
      [undefined, ''],
      [null, 'null'],
      [0, '0'],
      [{ a: [{}] }, '{"a":[{}]}'],
      [buffer, 'abcdef'],
      [new DataView(buffer, 1, 2), 'bc'],
      [new Uint16Array(buffer, 2, 1), 'cd'],
      [runInNewContext('Uint8Array.of(65).buffer'), 'A'],
    ];
    for (const [data] of kinds) nats.publish('a', data);
    nats.publish('a', 'quoted', { codec: json() });
    nats.publish('a', 7, { codec: { encode: (n) => Uint8Array.of(48 + n) } });
    await nats.flush();
    expect(messages.data()).to.eql([...kinds.map(([, wire]) => wire), '"quoted"', '7']);
  });

  it('copies at once, so that the caller may reuse its buffer', async () => {
    const { nats, messages } = await echo();
    const buffer = new Uint8Array(1);
    for (; buffer[0] < 3; buffer[0]++) nats.publish('a', buffer, { codec: bytes });
    await nats.flush();
    expect(messages.data().map(([byte]) => byte)).to.eql([0, 1, 2]);
  });

  it('refuses bad input with its cause, and writes no byte', async () => {
    const { nats } = await echo();
    const refused = (code, call) => expect(thrown(call).code, String(call)).to.equal(code);
    const broken = [
      '',
      'a b',
      'a\tb',
      'a\rb',
      'a\nb',
      'a\0',
      '.a',
      'a.',
      'a..b',
      'a.>.b',
      'a*',
      'a.b>',
      '\ud800',
      'é é',
      null,
      7,
    ];
    for (const name of broken) refused('BAD_SUBJECT', () => nats.observe(['fine', name]));
    for (const name of [...broken, 'a.*', '>']) {
      refused('BAD_SUBJECT', () => nats.publish(name));
      refused('BAD_SUBJECT', () => nats.publish('a', 1, { reply: name }));
      refused('BAD_SUBJECT', () => nats.observe('a', { queue: name }));
      refused('BAD_SUBJECT', () => publishTo(nats, name));
    }
    for (const headers of [
      { K: 'a\rb' },
      { K: ['a', 'b\n'] },
      { 'K\r\nL': 'v' },
      { 'K:': 'v' },
      { '': 'v' },
      { K: 1 },
      'K: v',
    ]) {
      refused('BAD_HEADER', () => nats.publish('a', 1, { headers }));
    }
    const loop = {};
    loop.self = loop;
    for (const data of [new Map([[1, 2]]), new Set([1]), new Blob(['x']), { deep: [new Map()] }, 1n, () => {}, loop]) {
      refused('ENCODE', () => nats.publish('a', data));
    }
    refused('ENCODE', () => nats.publish('a', 1, { codec: text }));
    await nats.flush();
    expect(nats.sent).to.eql(['PING']);
  });

  it('counts bytes, headers included, against max_payload and the length of a line', async () => {
    const { nats, messages } = await echo();
    const headers = { K: 'é' };
    const block = Buffer.byteLength('NATS/1.0\r\nK: é\r\n\r\n');
    nats.publish('a', 'é'.repeat(1024));
    nats.publish('a', new Uint8Array(2048 - block), { headers });
    nats.publish('é'.repeat(1000), '', { reply: 'r'.repeat(2000), headers });
    expect(thrown(() => nats.publish('a', 'é'.repeat(1024) + '.')).code).to.equal('MAX_PAYLOAD');
    expect(thrown(() => nats.publish('a', new Uint8Array(2049 - block), { headers })).code).to.equal('MAX_PAYLOAD');
    expect(thrown(() => nats.publish('é'.repeat(1000), '', { reply: 'r'.repeat(2001) })).code).to.equal('BAD_SUBJECT');
    await nats.flush();
    expect(messages.values).to.have.length(3);
  });

  it('writes all that one turn publishes at once', async () => {
    const transport = scriptedTransport();
    const nats = testClient({ servers: server.url, transport });
    await nats.flush();
    const writes = [];
    transport.links[0].write = (chunk) => writes.push(Buffer.from(chunk).toString());
    nats.publish('a', 'x');
    nats.publish('b', 'y', { reply: 'r' });
    await Promise.resolve();
    expect(writes).to.eql(['PUB a 1\r\nx\r\nPUB b r 1\r\ny\r\n']);
  });

  it('carries headers whole, also from a received message and without a space after the colon', async () => {
    const { nats, messages } = await echo();
    const headers = {
      Unit: ['°C'],
      Place: ['\u3000锅炉房'],
      Time: ['12:30:00'],
      Tag: ['a', 'b'],
      tag: ['c'],
      Empty: [''],
    };
    nats.publish('a', '', { headers });
    nats.publish('b', '', { headers: (await messages.count(1))[0].headers });
    nats.publish('c', '', { headers: {} });
    expect((await messages.count(3)).map((message) => message.headers?.toJSON())).to.eql([headers, headers, undefined]);

    const transport = scriptedTransport();
    const scripted = testClient({ servers: server.url, transport });
    const received = record(scripted.observe('a'));
    await scripted.flush();
    transport.links[0].receive('HMSG a 1 19 19\r\nNATS/1.0\r\nK:v:w\r\n\r\n\r\n');
    expect(received.values[0].headers.get('K')).to.equal('v:w');
  });

  it('passes messages and headers to the official client, and back', async () => {
    const { nats, messages } = await echo({ codec: json() });
    const official = await officialClient(server, { noEcho: true });
    const theirs = official.subscribe('温度', { max: 1 });
    await official.flush();
    nats.publish('温度', { t: 21.5 }, { headers: { Unit: ['°C', 'K'] }, reply: 'back' });
    for await (const message of theirs) {
      expect([message.json(), message.headers.values('Unit')]).to.eql([{ t: 21.5 }, ['°C', 'K']]);
      const headers = officialHeaders();
      for (const value of ['é', 'a:b']) headers.append('Seen', value);
      message.respond('"ok"', { headers });
    }
    const reply = await messages.find((message) => message.subject === 'back');
    expect([reply.data, reply.headers.getAll('Seen')]).to.eql(['ok', ['é', 'a:b']]);
    expect(reply.respond()).to.equal(false);
  });
});
