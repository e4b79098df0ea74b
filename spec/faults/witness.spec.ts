import { expect } from 'chai';
import { replicatedStream } from '../jetstream/replicated-stream.js';
import { afterTest } from '../support/cleanup.js';
import { range } from '../support/record.js';
import { witnessClient } from './clients.js';
import { readStream } from './witness.js';

describe('the witness of a fault run', () => {
  it('blames no replica for a write that came between its reads', async () => {
    const { nodes, name, fill } = await replicatedStream();
    await fill(range(10));
    const { official, manager } = await witnessClient(nodes);
    afterTest(() => official.close());

    // The witness deletes its consumer after each read of a replica.
    const remove = manager.consumers.delete.bind(manager.consumers);
    let lateWrites = 2;
    manager.consumers.delete = async (...consumer) => {
      if (lateWrites-- > 0) await fill(['late']);
      return remove(...consumer);
    };

    const records = [];
    const messages = await readStream({ official, manager, replicas: 3 }, name, (record) => records.push(record));
    expect(messages).to.have.length(12);
    expect(records.map(({ node }) => node)).to.have.members(['n1', 'n2', 'n3']);
    expect(records.flatMap(({ lacks }) => lacks)).to.deep.equal([]);
  });
});
