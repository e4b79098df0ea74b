import { deepStrictEqual, notDeepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { parseState } from '../../lib/store/state-text.js';
import { MACHINES } from './saved-machines.js';

// Users have stored such states. The file is never made anew: a new version gets a file of its own.
const saved = JSON.parse(readFileSync(new URL('saved-machines-1.json', import.meta.url), 'utf8'));

describe('a saved state of version 1', () => {
  for (const [name, { inputs, start }] of Object.entries(MACHINES)) {
    it(`lets the machine of ${name} go on as an undisturbed one`, () => {
      const half = inputs.length >> 1;

      function secondHalf(prepare) {
        const results = [];
        const machine = start((result) => results.push(result));
        prepare(machine);
        results.length = 0;
        for (const input of inputs.slice(half)) machine.step(input);
        machine.finish();
        return results;
      }

      const undisturbed = secondHalf((machine) => inputs.slice(0, half).forEach((input) => machine.step(input)));
      deepStrictEqual(
        secondHalf((machine) => machine.restore(parseState(saved[name]))),
        undisturbed,
      );
      notDeepStrictEqual(
        secondHalf(() => {}),
        undisturbed,
      );
    });
  }
});
