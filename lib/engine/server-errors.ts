import { NatsError } from '../errors/nats-error.js';

/** What a permissions violation names. */
export interface Denial {
  operation: string;
  subject: string;
  queue: string | undefined;
  /** Given in place of `queue` when a reload takes a subscription away. */
  sid: number | undefined;
  /** The subject has more tokens than the server allows, in any queue group. */
  anyQueue: boolean;
}

/** The meaning of an -ERR. The protocol gives these no numbers, so the text must serve. */
export function serverError(text: string): NatsError {
  const said = `The server said: ${text}.`;
  if (/^permissions violation/i.test(text)) {
    return new NatsError('PERMISSION_DENIED', `${said} Allow it in the user's permissions.`);
  }
  if (/^authentication timeout/i.test(text)) return new NatsError('TIMEOUT', said);
  if (/authoriz|authentic/i.test(text)) return new NatsError('AUTH', `${said} Check the credentials, or renew them.`);
  if (isLineRefusal(text)) return new NatsError('SERVER', `${said} Raise max_control_line.`);
  if (/tls required/i.test(text)) return new NatsError('TLS', `${said} Set the tls option.`);
  return new NatsError(/^maximum payload/i.test(text) ? 'MAX_PAYLOAD' : 'SERVER', said);
}

export function isLineRefusal(text: string): boolean {
  return /^maximum control line/i.test(text);
}

export function denialOf(text: string): Denial | undefined {
  const match = /^permissions violation for (publish|subscription)[a-z ]* "(\S*)"(?: using queue "(\S*)")?/i.exec(text);
  if (!match) return undefined;
  const [named, operation, subject, queue] = match;
  const rest = text.slice(named.length);
  return {
    operation: operation.toLowerCase(),
    subject: unquote(subject),
    queue: queue && unquote(queue),
    sid: Number(/sid "(\d+)"/.exec(rest)?.[1]) || undefined,
    anyQueue: rest.includes('too many tokens'),
  };
}

/** Undoes Go's `%q`. */
function unquote(text: string): string {
  return text.replace(/\\(?:(u[\da-f]{4}|U00(?:0[\da-f]|10)[\da-f]{4})|(.))/g, (_, code?: string, plain?: string) =>
    code ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (plain as string),
  );
}
