import { expect } from 'chai';
import { runDemo } from './program.js';

describe('the JetStream demos', () => {
  it('keep a list through a restart of the program and the server', async () => {
    const { code, stdout, stderr } = await runDemo('event-list').ended;
    expect([code, stderr]).to.eql([0, '']);
    expect(stdout.match(/^Read .*/gm)).to.eql([
      'Read 3 of 3 events. To do: grease pump, check valve, order seals',
      'Read 1 of 4 events. To do: grease pump, order seals',
    ]);
  });

  it('backfill an hour of windows, and then follow live', async () => {
    const { code, stdout, stderr } = await runDemo('backfill').ended;
    expect([code, stderr]).to.eql([0, '']);
    expect(stdout.match(/^\w+/gm).join(' ')).to.match(/^(stored ){11,12}live live live$/);
  });
});
