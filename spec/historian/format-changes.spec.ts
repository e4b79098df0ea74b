import { expect } from 'chai';
import { MessageReader } from '../../lib/historian/jobs/message-reader.js';
import { bySubject, fields, sparkplug } from '../../lib/readings/index.js';
import { message, T } from '../readings/read.js';
import { double, sent } from '../readings/sparkplug-messages.js';

const NODES = ['e', 'f'];
const births = (name, timestamp = T) =>
  NODES.map((node) => sent(`NBIRTH.${node}`, [double(name, 1, { alias: 1 })], { timestamp }));
const changes = NODES.map((node) =>
  sent(`NDATA.${node}`, [double(undefined, 2, { alias: 1 })], { timestamp: T + 2000 }),
);

const plain = sparkplug();
const plant = bySubject({ 'spBv1//0.>': sparkplug({ strict: true }), 'gw.>': fields() });
const byNode = bySubject({ 'spBv1//0.g.*.e': sparkplug(), 'spBv1//0.g.*.f': sparkplug() });
const oneApart = bySubject({ 'spBv1//0.g.*.e': sparkplug(), 'spBv1//0.>': sparkplug() });

/** Reads each format's messages with the state that the format before it has saved. Gives the tags of the last. */
function tagsAfter(...turns) {
  let saved;
  let tags;
  for (const [format, messages] of turns) {
    const reader = new MessageReader(format, { rebirths: undefined, savedBy: saved?.name, onError() {} });
    if (saved) reader.restore(JSON.parse(saved.text));
    tags = messages.flatMap((each) => reader.read(each)).map(({ tag }) => tag);
    saved = { name: format.name, text: reader.print(JSON.stringify) };
  }
  return tags;
}

describe('a job whose format changes', () => {
  const formats = Object.entries({ plain, plant, byNode, oneApart });
  for (const [from, before] of formats) {
    for (const [to, after] of formats) {
      it(`keeps Sparkplug's aliases from ${from} to ${to}`, () => {
        expect(tagsAfter([before, births('a')], [after, changes])).to.eql(['g/e/a', 'g/f/a']);
      });
    }
  }

  it('has the newest aliases when patterns are split and joined again', () => {
    const later = births('b', T + 1000);
    expect(tagsAfter([plant, births('a')], [byNode, later], [plant, changes])).to.eql(['g/e/b', 'g/f/b']);
  });

  it('forgets the aliases of a source that was left out for a while', () => {
    expect(tagsAfter([plant, births('a')], [bySubject({ 'gw.>': fields() }), []], [plant, changes])).to.eql([]);
  });

  it('gives a state only to formats of the same name, for the same subjects', () => {
    const counting = (name) => ({
      name,
      initial: () => ({ count: 0 }),
      read: (_, { state, received }) => [{ tag: `${++state.count}`, time: 0, value: 1, good: true, received }],
    });
    const messages = ['a.x', 'b.x', 'c.x'].map((subject) => message('', subject));
    const before = bySubject({ 'a.>': counting('one'), 'b.>': counting('one') });
    const after = bySubject({ 'a.*': counting('one'), 'b.>': counting('other'), 'c.>': counting('one') });
    expect(tagsAfter([before, messages], [after, messages])).to.eql(['2', '1', '1']);
    expect(tagsAfter([counting('one'), messages], [counting('other'), messages])).to.eql(['1', '2', '3']);
  });
});
