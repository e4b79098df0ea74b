import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { text } from 'reactive-nats';
import { foldEvents, jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { range, rejection } from '../../support/record.js';
import { testServer } from '../../support/servers.js';

// Users have stored emissions like this one. It is never edited: a new format adds an example beside it.
const VERSION_1 = '{"state":["grease pump"],"seq":3,"mark":"v1 3 6 3 1797832800123456789 CHORES chores.open"}';

describe('a saved emission of version 1', () => {
  it('tells its stream by the stored time, resumes from its position, and is the format that is written', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await js.streams.add({ name: 'CHORES', subjects: ['chores.*'] });
    const fold$ = foldEvents(js, 'CHORES', {
      filter: 'chores.open',
      codec: text,
      initial: [],
      reduce: (items, { data }) => [...items, data],
      resume: JSON.parse(VERSION_1),
    });
    for (const n of range(6, 1)) await js.publish('chores.open', `chore ${n}`);
    expect((await rejection(firstValueFrom(fold$))).code).to.equal('STREAM_RECREATED');

    // No server can be made to store a given time, so the rest is tried with that message trimmed away.
    await js.streams.purge('CHORES', { seq: 5 });
    const { timeNanos } = await js.streams.getMessage('CHORES', 6);
    expect(await firstValueFrom(fold$)).to.eql({
      state: ['grease pump', 'chore 6'],
      seq: 6,
      mark: `v1 6 7 6 ${timeNanos} CHORES chores.open`,
    });
  });
});
