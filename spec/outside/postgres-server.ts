// A real PostgreSQL on loopback, in a scratch folder. It is Debian's, or that in the folder $POSTGRES_BIN.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort } from 'reactive-nats/testing';
import { atExit } from '../../lib/testing/at-exit.js';
import { eventually } from '../support/record.js';

const DEBIAN = '/usr/lib/postgresql';
export const PASSWORD = 'tr0ub4dor';

function programs() {
  if (process.env.POSTGRES_BIN) return process.env.POSTGRES_BIN;
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const found = versions.map((version) => join(DEBIAN, version, 'bin')).find((bin) => existsSync(join(bin, 'initdb')));
  if (!found) throw new Error('These tests need PostgreSQL. Install it, or set POSTGRES_BIN to the folder of initdb.');
  return found;
}

/** PostgreSQL refuses to run as root. */
function owner() {
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
}

/** Runs one statement on a connection of its own, and gives the rows. */
async function query(url, sql, parameters = undefined) {
  const client = new pg.Client(url).on('error', () => {});
  try {
    await client.connect();
    return (await client.query(sql, parameters)).rows;
  } finally {
    await client.end();
  }
}

async function startPostgres() {
  const folder = mkdtempSync(join(tmpdir(), 'postgres-'));
  const user = owner();
  const options = { ...user, cwd: folder };
  if (user) chownSync(folder, user.uid, user.gid);
  writeFileSync(join(folder, 'password'), PASSWORD);
  const setup = '-D data -U admin -A scram-sha-256 --pwfile password -E UTF8 --locale C --no-sync'.split(' ');
  execFileSync(join(programs(), 'initdb'), setup, { ...options, stdio: 'pipe' });

  const port = await freePort();
  const urlOf = (database, name = 'admin', through = port) =>
    `postgres://${name}:${PASSWORD}@127.0.0.1:${through}/${database}`;
  let child;
  let ended;
  let databases = 0;

  async function start() {
    // What a killed process has written stays in the system's cache, so a crash needs no fsync.
    const flags = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F', '-c', 'shared_buffers=32MB'];
    child = spawn(join(programs(), 'postgres'), flags, { ...options, stdio: 'ignore' });
    ended = once(child, 'exit');
    const answers = () => query(urlOf('postgres'), 'SELECT 1').catch(() => false);
    await eventually(async () => child.exitCode !== null || (await answers()), 3000);
    // The processes of a killed server hold its memory for a moment.
    if (child.exitCode !== null) await start();
  }

  /** Kills the server and each of its processes, so that the next start must recover from the log. */
  async function kill() {
    if (!child.kill('SIGSTOP')) return;
    const children = readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8').match(/\d+/g) ?? [];
    for (const pid of children) process.kill(Number(pid), 'SIGKILL');
    child.kill('SIGKILL');
    await ended;
  }

  async function stop() {
    child.kill('SIGQUIT');
    await ended;
    rmSync(folder, { recursive: true, force: true });
  }

  /** A new, empty database. */
  async function database(clauses = '', name = `test${++databases}`) {
    await query(urlOf('postgres'), `CREATE DATABASE ${name} ${clauses}`);
    const url = urlOf(name);
    return { name, url, query: (sql, parameters = undefined) => query(url, sql, parameters) };
  }

  atExit(() => child.kill('SIGQUIT'));
  await start();
  return { port, urlOf, start, kill, stop, database };
}

/** A server for a whole `describe`. The returned object is filled in before its first test. */
export function sharedPostgres() {
  const shared = {};
  before(async () => Object.assign(shared, await startPostgres()));
  after(() => shared.stop?.());
  return shared;
}
