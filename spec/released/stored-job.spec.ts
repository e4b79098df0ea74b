import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { take } from 'rxjs';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { increase, timeInState } from 'reactive-nats/operators';
import { sparkplug } from 'reactive-nats/readings';
import { lastRevisions, restoreStreams } from '../historian/jobs.js';
import { connected } from '../support/clients.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { checkpointed, repeated, unread } from './d3182f8-job.js';
import { optionsOf } from './d3182f8-job-options.js';

const saved = JSON.parse(readFileSync(new URL('d3182f8-job.json', import.meta.url), 'utf8'));
/** What that release's `aggregateWindows` gave for all messages, as JSON. Of the spare tags, it has one. */
const undisturbed = saved.undisturbed.map((text) => JSON.parse(text));
const STORED = 5;

function asSaved(windows) {
  return windows.map((window) => {
    expect(Object.keys(window.tags)).to.have.length(48);
    const tags = Object.fromEntries(Object.entries(window.tags).filter(([tag]) => !/spare(?!7$)/.test(tag)));
    return JSON.parse(JSON.stringify({ ...window, tags }));
  });
}

describe('a job that the release d3182f8 stopped in mid-window', () => {
  it("goes on with its corrections and Sparkplug's aliases, though the birth is gone", async () => {
    const js = jetstream(await connected(await testServer({ jetstream: true })));
    await restoreStreams(js, saved.streams);
    await js.streams.add({ name: 'PLANT', subjects: ['spBv1.0.>'] });
    for (const { subject, data } of [...checkpointed, ...repeated, ...unread]) await js.publish(subject, data);
    await js.streams.purge('PLANT', { seq: checkpointed.length + 1 });

    const read = async () => asSaved(await all(readWindows(js, 'saved', { follow: false })));
    expect(await read()).to.eql(lastRevisions(undisturbed.slice(0, STORED)));
    const job$ = recordWindows(js, 'saved', optionsOf({ sparkplug, increase, timeInState }));
    expect(asSaved(await all(job$.pipe(take(undisturbed.length - STORED))))).to.eql(undisturbed.slice(STORED));
    expect(await read()).to.eql(lastRevisions(undisturbed));
  });
});
