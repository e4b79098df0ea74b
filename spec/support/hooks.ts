import sinon from 'sinon';
import { runCleanups } from './cleanup.js';

export const mochaHooks = {
  async afterEach() {
    try {
      await runCleanups();
    } finally {
      sinon.restore();
    }
  },
};
