import { expect } from 'chai';
import { stripVTControlCharacters } from 'node:util';
import { findBinary } from '../../lib/testing/find-binary.js';
import { runNg } from './support/angular.js';
import { beforeBuilding, consumerProject } from './support/builds.js';

describe("The guide's component tests", () => {
  let output;

  beforeBuilding(async () => {
    const env = { ...process.env, NATS_SERVER_BIN: findBinary() };
    output = await runNg(consumerProject(), ['test', '--watch=false'], { env });
  });

  it('pass under ng test, against a real server', () => {
    expect(stripVTControlCharacters(output))
      .to.match(/Tests +4 passed \(4\)/)
      .and.not.match(/warning|unhandled|reactive-nats:/i);
  });
});
