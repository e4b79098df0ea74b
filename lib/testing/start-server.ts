import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { atExit } from './at-exit.js';
import { findBinary } from './find-binary.js';
import { freePort } from './free-port.js';
import { ServerProcess } from './server-process.js';

/** Options of {@link startServer}. */
export interface ServerOptions {
  /** Text in the server's configuration format. It comes last, so its blocks replace those that the options make. */
  config?: string;
  /** The client port. Default: a free one. */
  port?: number;
  /** Turns JetStream on, with a temporary store. Default false. */
  jetstream?: boolean;
  /** Opens a WebSocket port without TLS. Default false. */
  websocket?: boolean;
}

/** A running nats-server on loopback. */
export interface TestServer {
  /** `nats://127.0.0.1:PORT` */
  readonly url: string;
  readonly port: number;
  /** `ws://127.0.0.1:PORT`. Reading it throws if the server has no WebSocket port. */
  readonly wsUrl: string;
  /** `http://127.0.0.1:PORT`, the monitoring port. */
  readonly monitorUrl: string;
  /** The MQTT port, if `config` opens one. */
  readonly mqttPort: number | undefined;
  /** The port for routes, if `config` has a `cluster` block. */
  readonly clusterPort: number | undefined;
  /** Such as `2.15.1`. */
  readonly version: string;
  /** The id of the current process. */
  readonly pid: number;
  /** The last 256 KiB of the current process's log. */
  readonly log: string;
  /** Shuts the server down in order. The store stays for `restart()`, and is deleted when this process ends. */
  stop(): Promise<void>;
  /** Ends the server at once, as a crash would. */
  kill(): Promise<void>;
  /**
   * Stops the server if it runs, and starts it on the same ports and store. A new `config` replaces the one that you
   * gave before. The server keeps its name, and its place in a cluster or beside a hub.
   */
  restart(options?: Pick<ServerOptions, 'config'>): Promise<void>;
  /** Sends a signal: `SIGSTOP` and `SIGCONT` pause and resume, `SIGUSR2` starts lame duck mode. */
  signal(signal: 'SIGSTOP' | 'SIGCONT' | 'SIGUSR2'): void;
}

/**
 * Starts a real nats-server on free loopback ports, and resolves when it accepts clients. It runs until `stop()`,
 * `kill()` or the end of this process. The binary comes from `NATS_SERVER_BIN`, the project's `.cache` folder or
 * `PATH`, and is never downloaded.
 */
export function startServer(options: ServerOptions = {}): Promise<TestServer> {
  return startNode(options, { config: '' });
}

/** A server's place among others, which no `restart` changes. */
interface Role {
  /** Its name, and its `cluster` or `leafnodes` block. */
  config: string;
  /** Its JetStream domain. */
  domain?: string;
}

/** {@link startServer} for a server that has a role. */
export async function startNode(options: ServerOptions, role: Role): Promise<TestServer> {
  const binary = findBinary();
  const folder = mkdtempSync(join(tmpdir(), 'nats-server-'));
  const ports = { client: options.port || (await freePort()), monitor: await freePort(), websocket: await freePort() };
  let { config = '' } = options;
  let running: ServerProcess;
  atExit(() => {
    running?.signal('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });

  async function launch(): Promise<void> {
    const file = join(folder, 'server.conf');
    const domain = role.domain ? `, domain: ${JSON.stringify(role.domain)}` : '';
    const lines = [
      `listen: "127.0.0.1:${ports.client}"`,
      `http: "127.0.0.1:${ports.monitor}"`,
      options.jetstream ? `jetstream { store_dir: ${JSON.stringify(folder)}${domain} }` : '',
      options.websocket ? `websocket { listen: "127.0.0.1:${ports.websocket}", no_tls: true }` : '',
      role.config,
      config,
    ];
    writeFileSync(file, lines.join('\n'));
    running = new ServerProcess(binary, file);
    await running.ready;
  }

  await launch();
  const { log } = running!;
  const port = running!.port('client connections on') ?? ports.client;
  const wsPort = running!.port('websocket clients on');
  const server = {
    url: `nats://127.0.0.1:${port}`,
    port,
    monitorUrl: `http://127.0.0.1:${ports.monitor}`,
    mqttPort: running!.port('MQTT clients on'),
    clusterPort: running!.port('route connections on'),
    version: /Version:\s+(\S+)/.exec(log)?.[1] ?? '',
    get wsUrl() {
      if (!wsPort) throw new Error('This server has no WebSocket port: pass websocket: true.');
      return `${log.includes('clients on wss:') ? 'wss' : 'ws'}://127.0.0.1:${wsPort}`;
    },
    get pid() {
      return running.pid;
    },
    get log() {
      return running.log;
    },
    stop: () => running.end('SIGINT'),
    kill: () => running.end('SIGKILL'),
    signal: (signal) => running.signal(signal),
    async restart(changes) {
      config = changes?.config ?? config;
      await running.end('SIGINT');
      await launch();
    },
  } satisfies TestServer;
  // Spreading or printing the server must not throw.
  return Object.defineProperty(server, 'wsUrl', { enumerable: !!wsPort });
}
