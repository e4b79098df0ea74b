import sinon from 'sinon';
import { runCleanups } from './cleanup.js';

let running;

export function runningTest() {
  return running;
}

export const mochaHooks = {
  beforeEach() {
    running = this.currentTest;
  },

  async afterEach() {
    try {
      await runCleanups();
    } finally {
      sinon.restore();
    }
  },
};
