import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noCircles } from './scripts/lint/no-circles.js';

// From the top down: a layer imports only those after it.
const layers = [
  'command',
  'plant',
  'angular',
  'historian',
  'store',
  'objects',
  'streaming',
  'services',
  'kv',
  'jetstream',
  'readings',
  'client',
  'operators',
  'auth',
  'transport',
  'engine',
  'protocol',
  'errors',
];

const ban = (regex, message) => ({ regex, message });
const noNode = ban(
  '^node:',
  'Only transport/tcp*, objects/node.ts, command/ and testing/ may use Node: the rest runs in browsers.',
);
const noRxjs = ban('^rxjs', 'This layer knows nothing of RxJS.');
const noOfficial = ban('^(@nats-io/|nats$)', 'The official client is for interop tests and benchmarks only.');
const noKeys = ban('^(nkeys\\.js|@noble/ed25519)|/auth/', 'Only reactive-nats/auth loads the signing code.');
const onlyInner = ban('/jetstream/(?!(inner|index)\\.js$)', 'The layers above JetStream import jetstream/inner.ts.');
const restrict = (files, patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

function bansOf(layer) {
  const place = layers.indexOf(layer);
  const above = ['testing', ...layers.slice(0, place)].join('|');
  return [
    ban(`^(\\.\\./)+((${above})/|(index|node)\\.js)`, 'An import points down the layers, never up.'),
    noOfficial,
    // The Angular helpers import the package by name, so that the build's conditions choose the transport.
    ...(layer === 'angular' ? [] : [ban('^reactive-nats', 'Inside the library, import by path.')]),
    ...(place < layers.indexOf('jetstream') ? [onlyInner] : []),
    ...(layer === 'auth' ? [] : [noKeys]),
    ...(place > layers.indexOf('operators') ? [noRxjs] : []),
    ...(layer === 'operators' ? [ban('/(transport|engine|protocol)/', 'Operators know nothing of NATS.')] : []),
  ];
}

export default ts.config(
  { ignores: ['**/dist/', '**/.cache/', '**/.angular/', 'reference/'] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    plugins: { project: { rules: { 'no-circles': noCircles } } },
    rules: {
      'project/no-circles': 'error',
      // As a statement, void marks a Promise that nobody waits for.
      'no-void': ['error', { allowAsStatement: true }],
      'no-restricted-syntax': [
        'error',
        { selector: 'SequenceExpression', message: 'Write statements, not a comma expression.' },
      ],
    },
  },
  layers.map((layer) => restrict([`lib/${layer}/**`], [...bansOf(layer), noNode])),
  restrict(['lib/transport/tcp*'], bansOf('transport')),
  restrict(['lib/objects/node.ts'], bansOf('objects')),
  // The command is a program for Node above all the rest, and no entry point leads to it.
  restrict(['lib/command/**'], [ban('^reactive-nats', 'Inside the library, import by path.'), noOfficial, onlyInner]),
  restrict(['lib/index.ts'], [noNode, noKeys, ban('/tcp', 'The browser entry has no TCP.')]),
  restrict(['lib/testing/**'], [ban('^\\.\\./', 'testing/ stands apart from the rest.'), noOfficial]),
  restrict(['demos/**'], [ban('/(lib|spec)/', 'Demos use the library as its users do.'), noOfficial]),
  restrict(
    ['demos/windows/**', 'demos/plant/main.ts'],
    [ban('/(lib/(?!command/)|spec/)', 'This demo starts the command.'), noOfficial],
  ),
  {
    files: ['lib/protocol/**', 'lib/engine/**'],
    rules: { 'no-restricted-globals': ['error', 'setTimeout', 'setInterval', 'setImmediate', 'Buffer', 'process'] },
  },
  {
    files: ['spec/**'],
    languageOptions: { globals: globals.mocha },
    rules: { '@typescript-eslint/no-unused-expressions': 'off' },
  },
);
