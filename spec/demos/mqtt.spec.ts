import { expect } from 'chai';
import { runDemo } from './program.js';

describe('the MQTT demo', () => {
  it("prints each minute's figures for each topic, and exits", async () => {
    const { code, stdout, stderr } = await runDemo('mqtt').ended;
    expect([code, stderr]).to.eql([0, '']);
    const rows = stdout.split('\n').filter((line) => line.includes('count'));
    expect(rows).to.have.length(6);
    expect(rows[0]).to.match(/plant\/boiler\/temp +count 60 +min 80\.0 +mean 80\.6 +max 81\.2/);
    expect(rows[5]).to.match(/plant\/return\/temp +count 60 +min 48\.2 +mean 48\.5 +max 48\.8/);
  });
});
