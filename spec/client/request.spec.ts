import { expect } from 'chai';
import { DecodeError, json, ServiceError, text } from 'reactive-nats';
import { firstValueFrom, forkJoin } from 'rxjs';
import { connected, officialClient, testClient } from '../support/clients.js';
import { fakeTime } from '../support/fake-time.js';
import { range, record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('request', () => {
  const server = sharedServer();
  const inboxes = (nats) => nats.stats().subscriptions.filter(({ subject }) => subject.startsWith('_INBOX'));

  async function withEcho() {
    const nats = await connected(server);
    nats.observe('echo').subscribe((request) => request.respond(request.data, { headers: request.headers }));
    return nats;
  }

  it('sends nothing until it is subscribed, and then the same each time', async () => {
    const nats = await withEcho();
    const payload = Buffer.from('hello');
    const reply$ = nats.request('echo', payload, { codec: text, headers: { Trace: '7' } });
    payload.fill(0);
    await nats.flush();
    expect(nats.stats().outMessages).to.equal(0);
    for (const replies of [await record(reply$).completion(), await record(reply$).completion()]) {
      expect(replies.map(({ data, headers }) => [data, headers.get('Trace')])).to.eql([['hello', '7']]);
    }
  });

  it('gives each of 1,000 requests its own reply, on one subscription', async () => {
    const nats = await withEcho();
    const options = { codec: json(), requestCodec: json() };
    const replies = await firstValueFrom(forkJoin(range(1000).map((index) => nats.request('echo', index, options))));
    expect(replies.map((reply) => reply.data)).to.eql(range(1000));
    expect(inboxes(nats)).to.have.length(1);
    expect(nats.stats().pendingRequests).to.equal(0);
  });

  it('leaves no subscription behind under noMux or reply', async () => {
    const nats = await withEcho();
    await firstValueFrom(nats.request('echo', '', { noMux: true }));
    expect((await firstValueFrom(nats.request('echo', '', { reply: 'mine' }))).subject).to.equal('mine');
    expect(nats.stats().subscriptions.map(({ subject }) => subject)).to.eql(['echo']);
  });

  it('errors with NO_RESPONDERS, naming the subject, without waiting for its timeout', async () => {
    const nats = await connected(server);
    for (const noMux of [false, true]) {
      const error = await record(nats.request('nobody', '', { timeout: Infinity, noMux })).failure();
      expect(error.code).to.equal('NO_RESPONDERS');
      expect(error.message).to.include('nobody');
    }
  });

  it('times out each request at its own deadline', async () => {
    const clock = fakeTime();
    const nats = await connected(server);
    record(nats.observe('mute'));
    const failed = [];
    const ask = (timeout) =>
      nats.request('mute', '', { timeout }).subscribe({ error: ({ code }) => failed.push([code, performance.now()]) });
    ask(300);
    const cancelled = ask(100);
    await clock.tickAsync(50);
    [100, 300].forEach(ask);
    cancelled.unsubscribe();
    await clock.tickAsync(1000);
    expect(failed).to.eql([150, 300, 350].map((time) => ['TIMEOUT', time]));
  });

  it('ignores a reply after it was cancelled, and a second reply', async () => {
    const nats = await connected(server);
    const requests = record(nats.observe('manual'));
    const [cancelled, kept] = [record(nats.request('manual')), record(nats.request('manual', '', { codec: text }))];
    await requests.count(2);
    cancelled.unsubscribe();
    expect(nats.stats().pendingRequests).to.equal(1);
    for (const answer of ['first', 'second']) requests.values.forEach((request) => request.respond(answer));
    await nats.flush();
    expect([cancelled.values, kept.data(), nats.events.values]).to.eql([[], ['first'], []]);
  });

  it('errors with the bytes of a reply that cannot be decoded', async () => {
    const error = await record((await withEcho()).request('echo', '{', { codec: json() })).failure();
    expect(error).to.be.instanceOf(DecodeError);
    expect([...error.bytes]).to.eql([123]);
  });

  it('raises an error reply, with its status and payload', async () => {
    const headers = { 'Nats-Service-Error': 'No such tag', 'Nats-Service-Error-Code': '404' };
    const error = await record((await withEcho()).request('echo', 'x', { headers, codec: json() })).failure();
    expect(error).to.be.instanceOf(ServiceError).and.include({ code: 'SERVICE', status: 404, message: 'No such tag' });
    expect([...error.bytes]).to.eql([120]);
  });

  it('errors with CLOSED when the client closes first, and afterwards', async () => {
    const nats = await connected(server);
    record(nats.observe('mute'));
    const waiting = record(nats.request('mute'));
    await nats.close();
    expect([waiting.error.code, record(nats.request('mute')).error.code]).to.eql(['CLOSED', 'CLOSED']);
  });

  it('errors alone when it is too large', async () => {
    const nats = await withEcho();
    const large = record(nats.request('echo', new Uint8Array(nats.info.max_payload + 1), { noMux: true }));
    expect(large.error.code).to.equal('MAX_PAYLOAD');
    expect(inboxes(nats)).to.eql([]);
    await firstValueFrom(nats.request('echo'));
  });

  it('throws at the call for bad arguments', () => {
    const nats = testClient({ servers: server.url });
    for (const [code, ...call] of [
      ['BAD_SUBJECT', 'a.*'],
      ['BAD_SUBJECT', 'a', '', { reply: 'b c' }],
      ['BAD_HEADER', 'a', '', { headers: { A: 'b\r\n' } }],
      ['BAD_OPTION', 'a', '', { timeout: 0 }],
      ['BAD_OPTION', 'a', '', { codec: json }],
      ['ENCODE', 'a', new Map()],
    ]) {
      expect(thrown(() => nats.request(...call)).code).to.equal(code);
    }
  });

  it("calls the official client's responder", async () => {
    const official = await officialClient(server);
    official.subscribe('theirs', { callback: (_error, request) => request.respond(`got ${request.string()}`) });
    await official.flush();
    const reply = await firstValueFrom((await connected(server)).request('theirs', 'ours', { codec: text }));
    expect(reply.data).to.equal('got ours');
  });
});
