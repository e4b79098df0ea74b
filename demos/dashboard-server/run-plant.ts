import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort } from 'reactive-nats/testing';

/** The page's project has the packed library, and so the command. */
const PROJECT = fileURLToPath(new URL('../dashboard/', import.meta.url));
const COMMAND = 'node_modules/reactive-nats/dist/command/main.js';

/** The part of the command's /health that is used here. */
interface Health {
  readonly jobs: readonly { readonly state: string; readonly losses: Readonly<Record<string, number>> }[];
}

/** Runs `reactive-nats run plant.config.mjs` until `stop()`. Its log is shown only if it fails. */
export async function runPlant(server: string) {
  const port = await freePort();
  const args = [COMMAND, 'run', 'plant.config.mjs', '--server', server, '--metrics', String(port)];
  const env = { ...process.env, NATS_CREDS: '', NATS_CA: '', NATS_CERT: '', NATS_KEY: '' };
  const child = spawn(process.execPath, args, { cwd: PROJECT, env, stdio: ['ignore', 'ignore', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill);
  let log = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => (log = (log + text).slice(-2000)));
  const ended = once(child, 'close').then(([code]) => {
    process.off('exit', kill);
    if (code) console.error(`The plant has stopped.\n${log}`);
  });

  async function health(): Promise<Health | undefined> {
    try {
      return (await (await fetch(`http://127.0.0.1:${port}/health`)).json()) as Health;
    } catch {
      return undefined;
    }
  }

  return {
    /** Resolves once every job has worked through the past. */
    async caughtUp(): Promise<void> {
      while (!(await health())?.jobs.every(({ state }) => state === 'live')) {
        if (child.exitCode !== null || child.signalCode) throw new Error('The plant file did not start.');
        await delay(100);
      }
    },
    /** How many payloads and readings the job of the minutes has left out, or undefined if it does not answer. */
    async rejected(): Promise<number | undefined> {
      const losses = (await health())?.jobs[0].losses;
      return losses && Object.values(losses).reduce((sum, count) => sum + count, 0);
    },
    /** The server's store is temporary, so there is nothing to save. */
    async stop(): Promise<void> {
      kill();
      await ended;
    },
  };
}
