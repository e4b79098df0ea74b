// Loaded before a program, so that the last line on its standard error tells what it has used.
import { writeSync } from 'node:fs';

process.on('exit', () => writeSync(2, `\n${JSON.stringify(process.resourceUsage())}\n`));
