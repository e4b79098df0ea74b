import { expect } from 'chai';
import { DecodeError } from 'reactive-nats';
import { aggregateWindows } from 'reactive-nats/operators';
import { fields, influx, litmus, opcUa, readings, sparkplug, telegraf } from 'reactive-nats/readings';
import { of, range as count, Subject, map, take, tap, throwError } from 'rxjs';
import sinon from 'sinon';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all, testStream } from '../support/streams.js';
import { message, read, RECEIVED, refusalOf, T } from './read.js';

const values = (recording) => recording.values.map(({ value }) => value);

describe('readings', () => {
  it('reports an unreadable payload with its subject and cause, and goes on', () => {
    const broken = message('{"value":', 'plant.broken');
    const onError = sinon.spy();
    const seen = record(of(message('1'), broken, message('2')).pipe(readings(fields(), { onError })));
    expect([values(seen), seen.completed, onError.callCount]).to.eql([[1, 2], true, 1]);
    const [error, source] = onError.firstCall.args;
    expect(error).to.be.instanceOf(DecodeError).and.include({ code: 'DECODE', subject: 'plant.broken' });
    expect(error.cause).to.be.instanceOf(SyntaxError);
    expect(error.message).to.include('plant.broken').and.include(error.cause.message);
    expect(source).to.equal(broken);
  });

  it('warns on the console without onError, once for a burst', () => {
    const warn = sinon.stub(console, 'warn');
    afterTest(() => warn.restore());
    const seen = record(of(message('?', 'plant.broken'), message('?'), message('2')).pipe(readings(fields())));
    expect([values(seen), warn.callCount]).to.eql([[2], 1]);
    expect(warn.firstCall.args[0]).to.include('plant.broken').and.include('onError');
  });

  it('ends with what onError throws, and calls it no more', () => {
    const failure = new Error('stop');
    const onError = sinon.stub().throws(failure);
    const seen = record(of(message([1, 2]), message({ value: 1 })).pipe(readings(litmus(), { onError })));
    expect([seen.error, seen.values, onError.callCount]).to.eql([failure, [], 1]);
  });

  it("passes on the source's error, and lets go of a synchronous source", () => {
    expect(record(throwError(() => 'lost').pipe(readings(fields()))).error).to.equal('lost');
    const taken = sinon.spy();
    const source = count(1, 100).pipe(
      tap(taken),
      map((number) => message(number)),
    );
    expect(values(record(source.pipe(readings(fields()), take(2))))).to.eql([1, 2]);
    expect(taken.callCount).to.equal(2);
  });

  it('gives each subscriber a state of its own', () => {
    const numbering = {
      name: 'numbering',
      initial: () => ({ count: 0 }),
      read: (_message, { state, received }) => [
        { tag: 'n', time: received, value: ++state.count, good: true, received },
      ],
    };
    const messages = new Subject();
    const numbered = messages.pipe(readings(numbering));
    const first = record(numbered);
    messages.next(message(''));
    const second = record(numbered);
    messages.next(message(''));
    expect([values(first), values(second)]).to.eql([[1, 2], [1]]);
  });

  it("passes on what a user's format reports, and says if it returns no list", () => {
    const reading = { tag: 'a', time: RECEIVED, value: 1, good: true, received: RECEIVED };
    const partly = {
      name: 'partly',
      read(_message, { report }) {
        report('half is missing');
        return [reading];
      },
    };
    const result = read(partly, '');
    expect(result.readings).to.eql([reading]);
    expect(result.errors).to.eql(['The message on "plant.a" cannot be decoded: half is missing']);
    expect(refusalOf({ name: 'forgetful', read() {} }, '')).to.include('forgetful must return an array');
  });

  it('refuses wrong options at the call', () => {
    for (const call of [
      () => readings(litmus),
      () => readings(),
      () => readings(litmus(), { onError: 'skip' }),
      () => fields({ timeZone: 'Europe/Atlantis' }),
      () => fields({ timeUnit: 'sec' }),
      () => fields({ tag: 5 }),
      () => fields({ value: '' }),
      () => influx({ timeUnit: 'n' }),
      () => telegraf({ timeUnit: '1s' }),
      () => opcUa({ acceptUncertain: 'yes' }),
      () => sparkplug({ onUnknownAlias: true }),
    ]) {
      expect(thrown(call).code, String(call)).to.equal('BAD_OPTION');
    }
  });

  it('says so if a codec has decoded the messages already', () => {
    const { error } = record(of({ subject: 'a', data: { value: 1 } }).pipe(readings(litmus())));
    expect(error.code).to.equal('BAD_OPTION');
    expect(error.message).to.include('no codec');
  });

  describe('with a server', () => {
    const server = sharedServer({ jetstream: true });

    it('takes the time of arrival as received', async () => {
      const nats = await connected(server);
      const seen = record(nats.observe('boiler.temp').pipe(readings(fields())));
      const before = Date.now();
      nats.publish('boiler.temp', '80.5');
      const [{ received, time }] = await seen.count(1);
      expect(received).to.be.within(before, Date.now()).and.equal(time);
    });

    it('brings Litmus readings on subjects of three and four tokens into windows, without the failed read', async () => {
      const nats = await connected(server);
      const windows = record(
        nats.observe('devicehub.alias.>', { max: 4 }).pipe(readings(litmus()), aggregateWindows({ size: 60_000 })),
      );
      [80, 0, 82].forEach((value, second) => {
        const payload = {
          deviceName: 'press1',
          tagName: 'temp',
          success: value > 0,
          timestamp: T + second * 1000,
          value,
        };
        nats.publish('devicehub.alias.press1.temp', payload);
      });
      nats.publish('devicehub.alias.flow', { success: true, timestamp: T + 3000, value: 5 });
      const [{ tags }] = await windows.completion();
      expect(tags['press1.temp']).to.include({ mean: 81, count: 2, bad: 1 });
      expect(tags['devicehub.alias.flow']).to.include({ mean: 5, bad: 0 });
    });

    it('takes the stored time of a JetStream message as received', async () => {
      const { js, name, fill } = await testStream(server);
      await fill([80, 81]);
      const stored = await all(js.replay(name, { follow: false }));
      const clock = sinon.stub(Date, 'now').returns(Date.now() + 3_600_000);
      afterTest(() => clock.restore());
      const replayed = await all(js.replay(name, { follow: false }).pipe(readings(fields())));
      expect(replayed.map(({ received, value }) => [received, value])).to.eql([
        [stored[0].time.getTime(), 80],
        [stored[1].time.getTime(), 81],
      ]);
    });
  });
});
