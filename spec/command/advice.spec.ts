import { expect } from 'chai';
import { execFileSync } from 'node:child_process';
import { jsonLines, runCommand, scratchFile, succeeds } from './program.js';

const at = (second) => `2024-03-19T10:00:0${second}Z`;

/** Runs a recording, pastes the first `flag` that its notes advise into a shell, and gives the window of that run. */
async function followAdvice(rows, flag, given = []) {
  const args = ['windows', '--csv', scratchFile(rows.join('\n')), '--json', ...given];
  const { stderr } = await runCommand(args).ended;
  const advice = new RegExp(`${flag}( "[^"]*"| '.*?'(?=[. ])|=[-\\d]+)`).exec(stderr)?.[0];
  expect(advice, stderr).to.be.a('string');
  const words = execFileSync('sh', ['-c', `printf '%s\\n' ${advice}`], { encoding: 'utf8' });
  const second = await runCommand([...args, ...words.trimEnd().split('\n')]).ended;
  expect(second.code, second.stderr).to.equal(0);
  expect(second.stderr).not.to.contain(flag);
  return jsonLines(second.stdout)[0];
}

describe('the advice in a note', function () {
  before(() => process.platform === 'win32' && this.ctx.skip());

  const names = ['mode', 'Mode, line 1', "$HOME's `mode`!", String.raw`\\PI\mode`, `mode ${'long '.repeat(20)}name`];
  for (const name of names) {
    it(`takes the states of ${name.slice(0, 20)}`, async () => {
      const rows = [`time,"${name}",a`, `${at(1)},run,1`, `${at(2)},run,1`];
      const { tags, rejected } = await followAdvice(rows, '--states');
      expect([Object.keys(tags[name].timeInState), rejected]).to.deep.equal([['run'], 0]);
    });
  }

  it('names every tag with text at the end, though only the first cells are shown', async () => {
    const rows = [1, 2, 3, 4, 5, 6].map((second) => `switch.a,on,${at(second)}`);
    const file = scratchFile(
      ['entity_id,state,last_changed', `sensor.t,4,${at(0)}`, ...rows, `switch.b,off,${at(7)}`].join('\n'),
    );
    expect((await succeeds(['windows', '--csv', file])).stderr).to.contain('--states "switch.a,switch.b"');
  });

  it('does not take a number with a unit for a state', async () => {
    for (const rows of [[`${at(1)},20 bar`], [`${at(1)},19`, `${at(2)},20 bar`]]) {
      const { stderr } = await runCommand(['windows', '--csv', scratchFile(['time,a', ...rows].join('\n'))]).ended;
      expect(stderr).to.contain('Remove the unit "bar"').and.not.contain('--states');
    }
  });

  it('takes text for no value', async () => {
    const { tags } = await followAdvice(['time,a', `${at(1)},4`, `${at(2)},kein Wert`], '--missing');
    expect(tags.a).to.include({ count: 1, bad: 1 });
  });

  it("leaves a tag alone that has another's marker as an ordinary value", async () => {
    const rows = ['time,temp,count', `${at(1)},20,9998`, `${at(2)},9999,9999`, `${at(3)},21,10000`];
    const { tags } = await followAdvice(rows, '--missing');
    expect([tags.temp.mean, tags.count.count]).to.deep.equal([20.5, 3]);
  });

  const places = ['x,t', 'x,p', 'y,t', 'y,p'].map((place, value) => `${at(value)},${place},${value}`);

  it('names all columns that make up a tag', async () => {
    const { tags } = await followAdvice(['time,Halle,Cosa,Quanto', ...places], '--tag');
    expect(tags).to.have.keys('x.t', 'x.p', 'y.t', 'y.p');
  });

  it('keeps the column of the device when it adds another', async () => {
    const rows = ['x,a', 'y,a', 'x,b'].map((place) => `${at(1)},${place},t,1`);
    const { tags } = await followAdvice(['time,Halle,device,tag,value', ...rows], '--tag');
    expect(tags).to.have.keys('x.a.t', 'y.a.t', 'x.b.t');
  });

  it('tells of a --tag that mixes tags, and holds when it is added to that one', async () => {
    const rows = ['time,Halle,Cosa,Quanto', `${at(1)},x,t,1`, `${at(1)},y,t,2`];
    expect((await followAdvice(rows, '--tag', ['--tag', 'Cosa'])).tags).to.have.keys('t.x', 't.y');
  });

  it('holds for a counter that wraps, beside the pattern that was given', async () => {
    const rows = ['time,press.parts', `${at(1)},65500`, `${at(2)},700`];
    const { tags } = await followAdvice(rows, '--counters', ['--counters', 'press.*']);
    expect(tags['press.parts'].increase).to.equal(736);
  });
});
