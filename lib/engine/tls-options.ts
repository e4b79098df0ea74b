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
 * TLS settings. None that bears on security is ignored: an unknown one throws `BAD_OPTION`, and one that the platform
 * cannot apply fails the dial with `TLS`. Other fields are left out. In a browser, `wss://` and the browser's own trust decide.
 */
export interface TlsOptions {
  /** Certificates to trust, as PEM, in place of the system's. */
  ca?: string | Uint8Array | (string | Uint8Array)[];
  /** The client's certificate and key, as PEM, for mutual TLS. */
  cert?: string | Uint8Array;
  key?: string | Uint8Array;
  /** The same as files, read again for each dial. A file takes precedence. */
  caFile?: string;
  certFile?: string;
  keyFile?: string;
  /** Opens an encrypted `key` or `pfx`. */
  passphrase?: string;
  /** The name that the server's certificate must have. Default: the host of the address. */
  servername?: string;
  /** As in Node, the name to expect if there is no `servername`. It does not change what is dialled. */
  host?: string;
  /** Starts TLS before INFO, for a server with `handshake_first`. Default false. */
  handshakeFirst?: boolean;
  /** False accepts any certificate, and so any impostor. Default true. */
  rejectUnauthorized?: boolean;
  /**
   * Replaces the check of the server's name, for example to pin a certificate. It is called once the chain is
   * verified, or with `rejectUnauthorized: false` in place of that. If it returns or throws an error, the dial fails with `TLS`, and no credential is sent.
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

/**
 * Parts of the names of settings that bear on security. They match every field of `TlsOptions`, and also its usual
 * misspellings and its names in other libraries, which must not pass unnoticed.
 */
const OF_SECURITY =
  /^(ca(?!ch|ll)|min|max|secure|host)|ca$|root|cert|key|pem|crl|pfx|pass|psk|pin(?!g)|finger|verif|valid|ident|trust|auth|ciph|curve|sig|vers|proto|ocsp|session$|server|sni|handshake/i;
/** Node's settings that match, but mean something only to a server. */
const FOR_SERVERS = /^(requestCert|honorCipherOrder|handshakeTimeout|ticketKeys|SNICallback)$/;

/** The names of the settings that have a value. A field such as `enabled` or `keepAlive` is no setting of TLS. */
export function namesIn(tls: TlsOptions | undefined): string[] {
  return Object.entries(tls ?? {})
    .filter(
      ([name, value]) => value !== undefined && value !== null && OF_SECURITY.test(name) && !FOR_SERVERS.test(name),
    )
    .map(([name]) => name);
}

/**
 * A setting that a standard WebSocket would ignore. It always starts with TLS and always verifies the server, which is
 * safe whatever the settings for those two say.
 */
export function settingBeyondWebSocket(tls: TlsOptions | undefined): string | undefined {
  return namesIn(tls).find((name) => name !== 'handshakeFirst' && name !== 'rejectUnauthorized');
}
