#!/usr/bin/env node
// The package's command: `reactive-nats`.
import { runProgram } from './program.js';

process.exitCode = await runProgram(process.argv.slice(2), { folder: process.cwd() });
