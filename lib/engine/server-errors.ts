import { NatsError } from '../errors/nats-error.js';

/** What a permissions violation names. */
export interface Denial {
  operation: string;
  subject: string;
  queue: string | undefined;
}

/** The meaning of an -ERR. The protocol gives these no numbers, so the text must serve. */
export function serverError(text: string): NatsError {
  const said = `The server said: ${text}.`;
  if (/^permissions violation/i.test(text)) {
    return new NatsError('PERMISSION_DENIED', `${said} Allow it in the user's permissions.`);
  }
  if (/^authentication timeout/i.test(text)) return new NatsError('TIMEOUT', said);
  if (/authoriz|authentic/i.test(text)) return new NatsError('AUTH', `${said} Check the credentials, or renew them.`);
  if (/tls required/i.test(text)) return new NatsError('TLS', `${said} Set the tls option.`);
  return new NatsError(/^maximum payload/i.test(text) ? 'MAX_PAYLOAD' : 'SERVER', said);
}

export function denialOf(text: string): Denial | undefined {
  const match = /^permissions violation for (publish|subscription)[a-z ]* "(\S*)"(?: using queue "(\S*)")?/i.exec(text);
  if (!match) return undefined;
  return { operation: match[1].toLowerCase(), subject: unquote(match[2]), queue: match[3] && unquote(match[3]) };
}

/** Undoes Go's `%q`. */
function unquote(text: string): string {
  return text.replace(/\\(?:(u[\da-f]{4}|U00(?:0[\da-f]|10)[\da-f]{4})|(.))/g, (_, code?: string, plain?: string) =>
    code ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (plain as string),
  );
}
