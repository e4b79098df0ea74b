import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import pb from 'node-nats-streaming/lib/pb/index.js';
import { firstValueFrom } from 'rxjs';
import { decode, encode } from '../../lib/streaming/wire.js';
import { thrown } from '../support/record.js';
import { isAtLeast } from '../support/servers.js';
import { CLUSTER, stanVersion, testStan } from './stan-server.js';

const recorded = JSON.parse(readFileSync(new URL('recorded-frames.json', import.meta.url), 'utf8'));
const bytesOf = (hex) => Buffer.from(hex, 'hex');
const hexOf = (bytes) => Buffer.from(bytes).toString('hex');

describe('the frames of NATS Streaming', () => {
  it('are read and written as the official client and a real server exchanged them', () => {
    const frames = recorded.officialClient.filter(({ type }) => !type.startsWith('Heartbeat'));
    expect(frames).to.have.length.above(20);
    for (const { type, hex, decoded } of frames) {
      const frame = decode(type, bytesOf(hex));
      for (const [field, value] of Object.entries(decoded)) {
        expect(String(frame[field] === true ? 1 : frame[field]), `${type}.${field}`).to.equal(String(value));
      }
      expect(hexOf(encode(type, frame)), type).to.equal(hex);
    }
  });

  it('are encoded as by the official client, at the edges of each type', () => {
    const official = new pb.pb.SubscriptionRequest();
    official.setClientId('a');
    official.setSubject('größe.𝄞');
    official.setQGroup('q'.repeat(300));
    official.setMaxInFlight(2 ** 31 - 1);
    official.setStartPosition(3);
    official.setStartSequence(2 ** 53 - 1);
    official.setStartTimeDelta(-5);
    const ours = encode('SubscriptionRequest', {
      clientID: 'a',
      subject: 'größe.𝄞',
      qGroup: 'q'.repeat(300),
      inbox: '',
      maxInFlight: 2 ** 31 - 1,
      ackWaitInSecs: 0,
      startPosition: 3,
      startSequence: 2n ** 53n - 1n,
      startTimeDelta: -5n,
    });
    expect(hexOf(ours)).to.equal(hexOf(official.serializeBinary()));
    expect(decode('SubscriptionRequest', ours).startTimeDelta).to.equal(-5n);
  });

  it('mean success when they are empty, and may have unknown fields', () => {
    expect(decode('PubAck', new Uint8Array())).to.deep.equal({ guid: '', error: '' });
    expect(decode('PubAck', bytesOf('a2060178' + '5007' + '120165'))).to.deep.equal({ guid: '', error: 'e' });
  });

  it('are a PROTOCOL error when they are damaged', () => {
    for (const hex of ['08', '0880', '120561', '0a0161', '0f', '00', '7a05', 'ffffffffffffffffffffff']) {
      const error = thrown(() => decode('MsgProto', bytesOf(hex)));
      expect(error.code, hex).to.equal('PROTOCOL');
      expect(error.message).to.include('damaged frame (MsgProto)');
    }
  });

  it('get the refusals that were recorded from a real server', async () => {
    const { admin, ask } = await testStan({ maxChannels: 1 });
    admin.serve('heartbeats', () => '').subscribe();
    const connect = { clientID: 'a', heartbeatInbox: 'heartbeats', protocol: 1, connID: Buffer.from('conn3') };
    await ask(`_STAN.discover.${CLUSTER}`, 'ConnectRequest', connect, 'ConnectResponse');
    await ask(`_STAN.pub.${CLUSTER}.c`, 'PubMsg', { ...connect, guid: 'g', subject: 'c' }, 'PubAck');
    // These rest on earlier steps that the recording leaves out.
    const needsHistory = /duplicate durable|restart|other case/;
    const refused = recorded.ownRequests.filter(({ label, response }) => {
      return response.decoded.error && !needsHistory.test(label);
    });
    expect(refused).to.have.length.above(20);
    const unknownChannel = isAtLeast(stanVersion(), '0.24') ? 'unknown channel' : 'invalid subscription';
    for (const { label, subject, request, response } of refused) {
      const reply = await firstValueFrom(admin.request(subject, bytesOf(request.hex)));
      const expected = response.decoded.error.replace('unknown channel', unknownChannel);
      expect(decode(response.type, reply.data).error, label).to.equal(expected);
    }
  });
});
