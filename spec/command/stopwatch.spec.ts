import { expect } from 'chai';
import { Subject } from 'rxjs';
import sinon from 'sinon';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { liveWindows, USUAL } from '../../lib/command/live/watch.js';
import { Notes } from '../../lib/command/notes.js';
import { Stopwatch } from '../../lib/command/stored/stopwatch.js';
import { afterTest } from '../support/cleanup.js';
import { record } from '../support/record.js';

describe('the windows of a replayed stream', () => {
  it('take a pause for silence only once the replay has caught up', () => {
    const clock = sinon.useFakeTimers({ now: Date.UTC(2026, 0) });
    afterTest(() => clock.restore());
    const { options } = parseCommandLine(['windows', '--stream', 'S', '--json']);
    const scheduler = new Stopwatch();
    const messages = new Subject();
    const windows = record(
      messages.pipe(liveWindows(options, new Notes(), { ...USUAL, expectsBatches: true, scheduler })),
    );
    const send = (time) => messages.next({ subject: 't', seq: 1, time: new Date(time), data: Buffer.from('1') });

    send(Date.UTC(2024, 0));
    clock.tick(600_000);
    send(Date.UTC(2024, 0) + 1000);
    expect(windows.values).to.deep.equal([]);
    scheduler.start();
    clock.tick(62_000);
    expect(windows.values.map(({ tags }) => tags.t.count)).to.deep.equal([2]);
  });
});
