import assert from 'node:assert/strict';
import { TimeZone } from '../../lib/operators/time-zone.js';

const local = (text) => Date.parse(`${text}Z`);

describe('TimeZone', () => {
  for (const [zone, shown, instants] of [
    ['UTC', '2026-03-29T02:30', ['2026-03-29T02:30']],
    ['Asia/Kathmandu', '2026-01-01T00:00', ['2025-12-31T18:15']],
    ['America/St_Johns', '2026-01-01T00:00', ['2026-01-01T03:30']],
    ['Africa/Monrovia', '1970-01-01T00:00', ['1970-01-01T00:44:30']],
    ['Europe/Berlin', '2026-03-29T02:30', []],
    ['Europe/Berlin', '2026-03-29T03:00', ['2026-03-29T01:00']],
    ['Europe/Berlin', '2026-10-25T02:30', ['2026-10-25T00:30', '2026-10-25T01:30']],
    ['Australia/Lord_Howe', '2026-04-05T01:45', ['2026-04-04T14:45', '2026-04-04T15:15']],
    ['Pacific/Apia', '2011-12-30T12:00', []],
  ]) {
    it(`finds ${instants.length} instants for ${shown} in ${zone}`, () => {
      const clocks = new TimeZone(zone);
      assert.deepEqual(clocks.toInstants(local(shown)), instants.map(local));
      for (const instant of instants) assert.equal(clocks.toLocal(local(instant)), local(shown));
    });
  }

  it('moves a skipped time forward by the length of the jump', () => {
    assert.equal(new TimeZone('Europe/Berlin').toInstant(local('2026-03-29T02:30')), local('2026-03-29T01:30'));
  });

  it('refuses a zone that is unknown or missing', () => {
    for (const name of ['Europe/Berlim', '', undefined, 1]) {
      assert.throws(() => new TimeZone(name), { code: 'BAD_OPTION', message: /timeZone/ });
    }
  });
});
