import { differences, field, finding } from '../sequences.js';

const label = ({ name, digest }) => `${name} #${digest}`;

export function checkObjects(all) {
  const versions = new Map(all('object put').map((put) => [label(put), put.version]));
  const lastPuts = new Map(all('object put').map((put) => [put.name, label(put)]));
  const reads = all('object read');
  const wrong = reads.filter((read) => !versions.has(label(read)));
  const stale = reads.filter((read) => versions.get(label(read)) < read.atLeast);
  return [
    ...finding('a get gave bytes that no put had stored', wrong.map(label)),
    ...finding('a get missed a confirmed put', stale.map(label)),
    ...differences('the object store', all('object').map(label), [...lastPuts.values()], { inOrder: false }),
    ...finding('chunks that no object names', field(all('stray chunks'), 'subject')),
  ];
}
