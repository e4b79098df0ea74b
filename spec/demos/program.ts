import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { afterTest } from '../support/cleanup.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a demo as `npm run demo` does. */
export const runDemo = (name, ...args) => runNode(['scripts/demo.js', name, ...args]);

/** Runs Node in the checkout, with no NATS variables but these. `ended` resolves with its exit code and output. */
export function runNode(args, variables = {}) {
  const env = { ...process.env, NATS_URL: '', NATS_CREDS: '', ...variables };
  const child = spawn(process.execPath, args, { cwd: root, env });
  const output = { stdout: '', stderr: '' };
  for (const stream in output) child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  const ended = once(child, 'close').then(([code]) => ({ code, ...output }));
  afterTest(() => {
    child.kill();
    return ended;
  });
  return {
    child,
    ended,
    /** Resolves once `stream` has shown `text`. */
    async shows(stream, text) {
      while (!output[stream].includes(text)) {
        const result = await Promise.race([once(child[stream], 'data'), ended]);
        if ('code' in result) throw new Error(`It ended without showing "${text}":\n${output.stderr}`);
      }
    },
  };
}
