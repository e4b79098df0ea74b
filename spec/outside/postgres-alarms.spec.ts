import { expect } from 'chai';
import { nuid } from 'nuid';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { sharedServer } from '../support/servers.js';
import { exportAll } from './exports.js';
import { sharedPostgres } from './postgres-server.js';

const event = (type, time, value = 81) => JSON.stringify({ name: 'hot', tag: 'temp\0', type, time, value });

describe('the alarms in PostgreSQL', () => {
  const server = sharedServer({ jetstream: true });
  const postgres = sharedPostgres();

  async function setUp() {
    const [js, database, name] = [jetstream(await connected(server)), await postgres.database(), nuid.next()];
    const begin = () => js.streams.add({ name: `ALARMS_${name}`, subjects: [`alarms.${name}.>`] });
    await begin();
    return {
      async beginAgain() {
        await js.streams.delete(`ALARMS_${name}`);
        await begin();
      },
      async add(...payloads) {
        for (const payload of payloads) await js.publish(`alarms.${name}.hot`, payload);
        await js.publish(`alarms.${name}.hot.ack`, event('raised', 1));
        return exportAll(js, database.url, { name });
      },
      async table() {
        const rows = await database.query('SELECT * FROM plant_alarms ORDER BY time, seq');
        return rows.map(({ type, time, value }) => [type, +time, value]);
      },
    };
  }

  it('are each there once, also several of one instant, and without the messages of other writers', async () => {
    const { add, table } = await setUp();
    await add(event('raised', 1000), event('cleared', 1000, null));
    const notes = await add('{', 'null', event('raised', 1e300), event('raised', 1000));
    expect(notes.match(/which is no alarm event/g)).to.have.length(3);
    expect(await table()).to.eql([
      ['raised', 1000, 81],
      ['cleared', 1000, null],
      ['raised', 1000, 81],
    ]);
  });

  it('are neither lost nor doubled by a job that was begun again', async () => {
    const { add, beginAgain, table } = await setUp();
    await add(event('raised', 1000), event('cleared', 2000), event('raised', 3000));
    await beginAgain();
    await add(event('raised', 3000), event('cleared', 4000), event('raised', 5000), event('cleared', 6000));
    expect((await table()).map(([, time]) => time)).to.eql([1000, 2000, 3000, 4000, 5000, 6000]);
  });
});
