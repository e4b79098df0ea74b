/** The usual fields of a server's certificate. It is Node's `PeerCertificate`, which has more. */
export interface ServerCertificate {
  /** The certificate, as DER. */
  readonly raw: Uint8Array;
  /** Its SHA-256 digest, as `AB:CD:...`. */
  readonly fingerprint256: string;
  readonly pubkey?: Uint8Array;
  readonly subject: { readonly CN?: string | string[] };
  readonly issuer: { readonly CN?: string | string[] };
  readonly subjectaltname?: string;
  readonly serialNumber: string;
  readonly valid_from: string;
  readonly valid_to: string;
}

/**
 * TLS settings. Each is obeyed or refused, and none is ignored: an unknown one throws `BAD_OPTION`, and one that the
 * platform cannot apply fails the dial with `TLS`. In a browser, `wss://` and the browser's own trust decide.
 */
export interface TlsOptions {
  /** Certificates to trust, as PEM, in place of the system's. */
  ca?: string | Uint8Array | (string | Uint8Array)[];
  /** The client's certificate and key, as PEM, for mutual TLS. */
  cert?: string | Uint8Array;
  key?: string | Uint8Array;
  /** The same as files, read anew for each dial. A file takes precedence. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  /** Opens an encrypted `key` or `pfx`. */
  passphrase?: string;
  /** The name that the server's certificate must have. Default: the host of the address. */
  servername?: string;
  /** Starts TLS before INFO, for a server with `handshake_first`. Default false. */
  handshakeFirst?: boolean;
  /** False accepts any certificate, and so any impostor. Default true. */
  rejectUnauthorized?: boolean;
  /**
   * Replaces the check of the server's name, for example to pin a certificate. It is called once the chain is
   * verified. If it returns or throws an error, the dial fails with `TLS`, and no credential is sent.
   */
  checkServerIdentity?(host: string, certificate: ServerCertificate): Error | undefined;

  /** This and the rest go to Node's `tls.connect` as they are. */
  minVersion?: 'TLSv1' | 'TLSv1.1' | 'TLSv1.2' | 'TLSv1.3';
  maxVersion?: TlsOptions['minVersion'];
  ciphers?: string;
  ecdhCurve?: string;
  sigalgs?: string;
  crl?: string | Uint8Array | (string | Uint8Array)[];
  pfx?: string | Uint8Array;
  secureOptions?: number;
  secureProtocol?: string;
  allowPartialTrustChain?: boolean;
  minDHSize?: number;
  ALPNProtocols?: string[];
  /** A result of `tls.createSecureContext`, in place of the settings that such a context is made of. */
  secureContext?: object;
}

/** The names of the settings that have a value. */
export function namesIn(tls: TlsOptions | undefined): string[] {
  return Object.entries(tls ?? {}).flatMap(([name, value]) => (value === undefined || value === null ? [] : name));
}

/** A setting that a standard WebSocket would ignore. It always starts with TLS, and always verifies the server. */
export function settingBeyondWebSocket(tls: TlsOptions | undefined): string | undefined {
  const isImplied = (name: string) => name === 'handshakeFirst' || (name === 'rejectUnauthorized' && tls?.[name]);
  return namesIn(tls).find((name) => !isImplied(name));
}
