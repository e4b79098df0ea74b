const LENGTH = 2000;

/** The end of a server's log, for an error message. */
export function logTail(server: { log: string }): string {
  return server.log.slice(-LENGTH);
}
