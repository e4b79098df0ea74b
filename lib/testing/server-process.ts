import { spawn, type ChildProcess } from 'node:child_process';
import { dirname } from 'node:path';
import { logTail } from './log-tail.js';

const START_TIMEOUT = 20_000;
const STOP_TIMEOUT = 10_000;
const LOG_LIMIT = 256 * 1024;

/** One run of nats-server. */
export class ServerProcess {
  /** The end of what the server has logged. */
  log = '';
  readonly ready: Promise<void>;
  readonly exited: Promise<void>;
  readonly #child: ChildProcess;

  constructor(binary: string, configFile: string) {
    // A group of its own keeps Ctrl-C from the server, so that a program can still drain through it.
    const detached = process.platform !== 'win32';
    // Without a `store_dir`, the server stores in the system's temporary folder, which all servers would share.
    const folder = dirname(configFile);
    const env = { ...process.env, TMPDIR: folder, TMP: folder };
    const child = spawn(binary, ['-c', configFile], { stdio: ['ignore', 'ignore', 'pipe'], detached, env });
    this.#child = child;
    this.exited = new Promise((resolve) => child.once('close', () => resolve()));
    this.ready = new Promise((resolve, reject) => {
      const timer = setTimeout(() => child.kill('SIGKILL'), START_TIMEOUT);
      let starting = true;
      child.stderr.setEncoding('utf8').on('data', (text: string) => {
        this.log = (this.log + text).slice(-LOG_LIMIT);
        if (!starting || !this.log.includes('Server is ready')) return;
        starting = false;
        clearTimeout(timer);
        resolve();
      });
      child.on('error', (error) => (this.log += error.message));
      void this.exited.then(() => {
        clearTimeout(timer);
        reject(new Error(`nats-server did not start:\n${logTail(this)}`));
      });
    });
  }

  get pid(): number {
    return this.#child.pid ?? 0;
  }

  /** The port of the address that follows `words` in the log, such as "client connections on". */
  port(words: string): number | undefined {
    const port = new RegExp(`${words} \\S*:(\\d+)`).exec(this.log)?.[1];
    return port ? Number(port) : undefined;
  }

  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  async end(signal: 'SIGINT' | 'SIGKILL'): Promise<void> {
    const timer = setTimeout(() => this.signal('SIGKILL'), STOP_TIMEOUT);
    this.signal(signal);
    // A paused process must run to see the signal.
    if (process.platform !== 'win32') this.signal('SIGCONT');
    await this.exited;
    clearTimeout(timer);
  }
}
