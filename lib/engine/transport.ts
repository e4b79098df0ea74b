import type { NatsError } from '../errors/nats-error.js';
import type { TlsOptions } from './tls-options.js';

/** A link takes no more writes while it holds this many bytes. The rest waits in the outbox, where it is safe. */
export const LINK_HIGH_WATER = 256 * 1024;

/** A server's address, without credentials. */
export interface ServerAddress {
  /** In lower case, such as `nats` or `wss`. */
  readonly scheme: string;
  /** A name or an IP address, without brackets. */
  readonly host: string;
  readonly port: number;
  /** Scheme, host, port and path: fit for messages. */
  readonly url: string;
  /** From `?` on. It may hold a secret. */
  readonly query: string;
}

/** What to dial. */
export interface DialTarget extends ServerAddress {
  /** One of the addresses that `resolve` gave, else `host`. */
  readonly address: string;
  /** The name to expect in the certificate. For an advertised IP address, that of the server which advertised it. */
  readonly tlsName: string;
  readonly tls: TlsOptions | undefined;
  /** What `webSocketHeaders` gave for this dial. */
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

/** What a link tells the engine. Calls after `closed` or `close` are ignored. */
export interface LinkListener {
  /** The link may reuse `bytes` once this returns. */
  data(bytes: Uint8Array): void;
  /** `buffered` has fallen. Required after it has reached 256 KiB. */
  writable(): void;
  closed(error?: NatsError): void;
}

/** One socket. */
export interface Link {
  /** Bytes that were written and have not left yet. */
  readonly buffered: number;
  /** Bytes that have arrived, for a link that holds some back from `data`, as a WebSocket does half a message. */
  readonly received?: number | undefined;
  /** Whether the link is encrypted. */
  readonly secure: boolean;
  /** `bytes` is reused once `buffered` is 0. */
  write(bytes: Uint8Array): void;
  /** Upgrades to TLS, and calls `done` once the server is verified. A link that cannot leaves it out. */
  startTls?(done: () => void): void;
  /** Sends what is buffered, closes, and then calls `closed`. */
  end(): void;
  /** Closes at once. */
  close(): void;
}

/** A way to reach servers. */
export interface Transport {
  /** Throws for a configured address that this transport can never dial. */
  check?(address: ServerAddress): void;
  /** The addresses of a host, each of which is dialled in turn. Default: the host itself. */
  resolve?(address: ServerAddress): Promise<string[]>;
  /** Starts to connect. The listener is never called before this returns. */
  open(target: DialTarget, listener: LinkListener): Link;
}
