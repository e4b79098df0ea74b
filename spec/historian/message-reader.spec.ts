import { expect } from 'chai';
import { MessageReader } from '../../lib/historian/jobs/message-reader.js';
import { influx } from '../../lib/readings/index.js';
import { message } from '../readings/read.js';

describe("a job's reader of messages", () => {
  it('gives a format its initial state if the checkpoint has none', () => {
    const reader = new MessageReader(influx({ good: 'ok' }), { rebirths: undefined, savedBy: undefined });
    reader.restore(undefined);
    const found = ['m a=1,ok=true', 'm ok=false'].flatMap((line) => reader.read(message(line)));
    expect(found.map(({ tag, good }) => `${tag} ${good}`)).to.eql(['m.a true', 'm.a false']);
  });
});
