// `npm start`: the command `reactive-nats windows`, with a simulated plant and a server of its own to fall back on.
import { startServer } from 'reactive-nats/testing';
import { plantFeed } from './plant-feed.js';
import { runProgram } from '../../lib/command/program.js';

process.exitCode = await runProgram(['windows', ...process.argv.slice(2)], {
  // npm runs the program in the package's folder, and names the user's in INIT_CWD.
  folder: process.env.INIT_CWD ?? '',
  demo: { feed: plantFeed, startServer },
});
