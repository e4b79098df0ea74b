// One connection to PostgreSQL. This is the only file that loads the optional package `pg`, and that sees the URL.
import { Socket } from 'node:net';
import type { Client, ClientConfig } from 'pg';
import { InputError } from '../input-error.js';

const CONNECT_TIMEOUT = 10_000;
/** The server ends a statement that takes longer, and a transaction whose client has been silent for longer. */
const SERVER_TIMEOUT = 60_000;
/** By then the server would have answered, if it were there. */
const QUERY_TIMEOUT = SERVER_TIMEOUT + 10_000;

/** The classes of SQLSTATE for a lost connection, a deadlock, a lack of resources, a shutdown or timeout, and I/O. */
const TRANSIENT = /^(08|40|53|57|58|25P03|55P03)/;

/** A failure of the database or of the way to it. Its message has no part of the login. */
export class DatabaseError extends Error {
  constructor(
    message: string,
    /** Whether trying again may cure it without anybody's help. */
    readonly isTransient: boolean,
    readonly sqlState?: string,
  ) {
    super(message);
  }
}

/** Where a database is, and how to open a connection to it. */
export interface Address {
  /** Such as `PostgreSQL at db:5432/plant`. */
  readonly label: string;
  open(applicationName: string): Database;
}

async function loadClient(): Promise<typeof Client> {
  try {
    return (await import('pg')).default.Client;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_MODULE_NOT_FOUND') throw error;
    throw new InputError('Writing to PostgreSQL needs the package pg. Install it beside reactive-nats: npm install pg');
  }
}

/** Checks the URL without connecting. `source` names the flag or key that gave it. Throws an `InputError`. */
export async function addressOf(url: string, source: string): Promise<Address> {
  const fault = new InputError(
    `${source} must be a URL such as postgres://user:password@host:5432/database. ` +
      'Percent-encode a password there: / is %2F, ? is %3F, # is %23 and @ is %40.',
  );
  // With a later @, a part of the password would be taken for the host or the database, and be shown in errors.
  if (!/^postgres(ql)?:\/\/[^/?#]*([/?][^@#]*)?$/i.test(url)) throw fault;
  const PgClient = await loadClient();
  const create = (config?: ClientConfig) => new PgClient({ connectionString: url, ...config });
  try {
    const { host, port, database } = create();
    const label = `PostgreSQL at ${host}:${port}/${database}`;
    return { label, open: (applicationName) => new Database(label, create, applicationName) };
  } catch (error) {
    if (!(error instanceof Error && 'syscall' in error)) throw fault;
    throw new InputError(`A certificate or key of ${source} cannot be read: ${error.message}.`);
  }
}

/** It connects at the first query. After any failure it is of no further use, and its owner closes it. */
export class Database {
  readonly label: string;
  readonly #socket = new Socket();
  readonly #client: Client;
  #connected: Promise<unknown> | undefined;
  #lostBy: Error | undefined;

  constructor(label: string, create: (config: ClientConfig) => Client, applicationName: string) {
    this.label = label;
    this.#client = create({
      stream: () => this.#socket,
      fallback_application_name: applicationName,
      keepAlive: true,
      connectionTimeoutMillis: CONNECT_TIMEOUT,
      query_timeout: QUERY_TIMEOUT,
    });
    // A connection that is lost while idle fails the next query, whose own error would not name the cause.
    this.#client.on('error', (error) => (this.#lostBy ??= error));
  }

  /** Gives the rows. Rejects with a {@link DatabaseError}. */
  async query<Row>(sql: string, parameters?: unknown[]): Promise<Row[]> {
    try {
      await (this.#connected ??= this.#client.connect());
      if (this.#lostBy) throw new Error(`The connection was lost: ${this.#lostBy.message}`);
      return (await this.#client.query(sql, parameters)).rows as Row[];
    } catch (cause) {
      const { message, code, severity } = cause as Error & { code?: string; severity?: string };
      const sqlState = severity && code;
      // A host with several addresses fails with an AggregateError, which has only a code.
      throw new DatabaseError(`${this.label}: ${message || code}.`, !sqlState || TRANSIENT.test(sqlState), sqlState);
    }
  }

  /** If `work` fails, the transaction stays open, and closing the connection rolls it back. */
  async transaction(work: () => Promise<void>): Promise<void> {
    // The timeouts free our locks if we vanish. They are set for each transaction, as a connection pooler needs it.
    await this.query(`BEGIN ISOLATION LEVEL READ COMMITTED;
      SET LOCAL statement_timeout = ${SERVER_TIMEOUT};
      SET LOCAL idle_in_transaction_session_timeout = ${SERVER_TIMEOUT}`);
    await work();
    await this.query('COMMIT');
  }

  /** Says goodbye, and does not wait for a server that may never answer. */
  close(): void {
    this.#connected ??= Promise.resolve();
    this.#client.end().catch(() => {});
    setImmediate(() => this.#socket.destroy());
  }
}
