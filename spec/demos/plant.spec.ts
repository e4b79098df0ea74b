import { expect } from 'chai';
import { runNode } from './program.js';

describe('the plant demo', function () {
  this.timeout(180_000);

  it("shows the shifts, batches and jobs of the bottling line's last day", async () => {
    const demo = runNode(['scripts/demo.js', 'plant', '--no-follow'], { DATABASE_URL: '' });
    const { code, stdout, stderr } = await demo.ended;
    expect(code, stderr).to.equal(0);
    expect(stderr).not.to.include('Left out');
    expect(stdout).to.match(/06:00:00 to 14:00:00 Europe\/Berlin|14:00:00 to 22:00:00 Europe\/Berlin/);
    expect(stdout).to.match(/^ +state .* running: [\d.]+ h/m);
    expect(stdout).to.match(/Berlin.*\b00\d\d\b/);
    expect(stdout).to.match(/^line1-alarms +alarms +PLANT /m);
  });
});
