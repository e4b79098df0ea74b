import { checkOption } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';

/** A name is a subject token and a folder's name on the server. */
export function checkName(kind: 'stream' | 'consumer', name: string): string {
  if (typeof name === 'string' && /^[^\s\p{Cc}\p{Cs}.*>/\\]{1,255}$/u.test(name)) return name;
  const rule = 'must have 1 to 255 characters, and no whitespace or any of . * > / \\';
  throw new NatsError('BAD_NAME', `The ${kind} name ${show(name)} ${rule}`);
}

/** Refuses any field but the `known` ones, where one that went unnoticed would change what is stored or removed. */
export function checkKnown<T extends object>(name: string, fields: T, ...known: string[]): T {
  checkOption(typeof fields === 'object', name, 'an object', fields);
  for (const field in fields) {
    if (known.includes(field) || fields[field] === undefined) continue;
    checkOption(known.length, `The field ${show(field)} of ${name}`, 'left out', fields[field]);
    checkOption(false, `A field of ${name}`, `one of [${known}]`, field);
  }
  return fields;
}
