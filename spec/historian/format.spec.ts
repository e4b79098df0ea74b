import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { filter, firstValueFrom, take } from 'rxjs';
import { readWindows, recordRollup, recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { mergeWindows } from 'reactive-nats/operators';
import { connected } from '../support/clients.js';
import { isAtLeast, testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { lastRevisions, restoreStreams, undisturbed } from './jobs.js';
import * as second from './saved-job-2.js';
import { after, before, options } from './saved-job.js';

const example = (format) => JSON.parse(readFileSync(new URL(`format-${format}.json`, import.meta.url), 'utf8'));

describe('a job that was stored in format 1', () => {
  it('is read, and goes on from its checkpoint alone', async () => {
    const saved = example(1);
    const server = await testServer({ jetstream: true });
    const js = jetstream(await connected(server));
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

    // That number is what ends a worker of the release that knows only format 1.
    const stamped = await js.streams.getMessage('WINDOWSTATE_saved', { last_by_subj: '$WIN.*.*.state.record' });
    expect(JSON.parse(new TextDecoder().decode(stamped.data)).format).to.equal(2);
    const { compression } = (await js.streams.info('WINDOWS_saved')).config;
    expect(compression).to.equal(isAtLeast(server, '2.10') ? 's2' : undefined);
  });
});

describe('a job and its roll-up that were stored in format 2', () => {
  it('are read, and go on from their checkpoints alone', async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await restoreStreams(js, example(2));
    await js.streams.add({ name: 'PLANT', subjects: ['plant'] });
    for (const message of [...second.before, ...second.after]) await js.publish('plant', message);
    const expected = await undisturbed(js, second.options);
    await js.streams.purge('PLANT', { seq: second.before.length + 1 });

    const read = (name, tags) => all(readWindows(js, name, { follow: false, tags }));
    const stored = 7;
    deepStrictEqual(await read('saved'), lastRevisions(expected.slice(0, stored)));
    const tag7 = (windows) => windows.map(({ tags }) => tags.tag7);
    deepStrictEqual(tag7(await read('saved', ['tag7'])), tag7(lastRevisions(expected.slice(0, stored))));

    const { state } = await js.streams.info('WINDOWS_saved');
    const job$ = recordWindows(js, 'saved', second.options);
    deepStrictEqual(await all(job$.pipe(take(expected.length - stored))), expected.slice(stored));
    const inputs = await read('saved');
    deepStrictEqual(inputs, lastRevisions(expected));

    await js.streams.purge('WINDOWS_saved', { seq: state.last_seq + 1 });
    await firstValueFrom(recordRollup(js, 'rolled', second.rollup).pipe(filter(({ start }) => start === 12_000)));
    const merged = [0, 2, 4, 6].map((at) => mergeWindows(inputs.slice(at, at + 2), second.rollup).tags);
    deepStrictEqual(
      (await read('rolled')).map(({ tags }) => tags),
      merged,
    );
  });
});
