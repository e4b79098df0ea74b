import { expect } from 'chai';
import sinon from 'sinon';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { Figures } from '../../lib/command/figures.js';

describe('a pattern that matches no tag', () => {
  function figuresOf(flags) {
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const said = [];
    const { options } = parseCommandLine(`windows --stream A --counters *.reject,*.made ${flags}`.trim().split(' '));
    return { figures: new Figures(options, { say: (note) => said.push(note) }), clock, said };
  }

  it('is noted once, 10 s after the first tag of a run that goes on', () => {
    const { figures, clock, said } = figuresOf('');
    clock.tick(60_000);
    figures.of('filler.rejects');
    clock.tick(9999);
    figures.of('filler.made');
    expect(said).to.deep.equal([]);
    clock.tick(1);
    const note = '--counters "*.reject" matched no tag so far. The tags include "filler.rejects", "filler.made".';
    expect(said).to.deep.equal([note]);
    figures.reportUnmatched();
    expect(said).to.have.length(1);
  });

  it('is noted at the end of a run that ends by itself', () => {
    const { figures, clock, said } = figuresOf('--no-follow');
    figures.of('filler.made');
    clock.tick(60_000);
    expect(said).to.deep.equal([]);
    figures.reportUnmatched();
    expect(said).to.deep.equal(['--counters "*.reject" matched no tag. The tags include "filler.made".']);
  });
});
