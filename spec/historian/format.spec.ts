import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { take } from 'rxjs';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { lastRevisions, restoreStreams, undisturbed } from './jobs.js';
import { after, before, options } from './saved-job.js';

const saved = JSON.parse(readFileSync(new URL('format-1.json', import.meta.url), 'utf8'));

describe('a job that was stored in format 1', () => {
  it('is read, and goes on from its checkpoint alone', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await restoreStreams(js, saved);
    await js.streams.add({ name: 'PLANT', subjects: ['plant'] });
    for (const message of [...before, ...after]) await js.publish('plant', message);
    const expected = await undisturbed(js, options);
    await js.streams.purge('PLANT', { seq: before.length + 1 });

    const stored = saved[1].messages.filter(({ subject }) => subject.endsWith('.head')).length;
    const read = () => all(readWindows(js, 'saved', { follow: false }));
    expect([stored, expected.length]).to.eql([6, 9]);
    deepStrictEqual(await read(), lastRevisions(expected.slice(0, stored)));
    deepStrictEqual(await all(recordWindows(js, 'saved', options).pipe(take(3))), expected.slice(stored));
    deepStrictEqual(await read(), lastRevisions(expected));
  });
});
