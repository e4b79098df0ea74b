import { expect } from 'chai';
import { runDemo } from './program.js';

describe('the partitions demo', function () {
  this.timeout(120_000);

  it('goes on with every partition when one of three workers is killed, and ends by itself', async () => {
    const { code, stdout, stderr } = await runDemo('partitions').ended;
    expect([code, stderr]).to.eql([0, '']);
    const [, shares] = /The other two have (.*)/.exec(stdout);
    expect(shares.match(/\d/g)).to.have.members(['0', '1', '2', '3', '4', '5']);
    expect(stdout)
      .to.contain('36 windows are stored, and aggregateWindows gives 36')
      .and.contain('the same in every figure');
  });
});
