// Installs what a fresh clone lacks: the packages, and a nats-server.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installLocked } from './install.js';
import { installServer } from './server.js';

const root = fileURLToPath(new URL('..', import.meta.url));

installLocked(root);
installServer();

// `npm start` begins with the `exec` of sh, which Windows lacks. npm looks here for a command that runs its arguments.
if (process.platform === 'win32') writeFileSync(join(root, 'node_modules', '.bin', 'exec.cmd'), '@%*\r\n');
