import { checkOption } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';
import { checkSubject } from '../protocol/subjects.js';
import type { Verb } from './replies.js';

/** Throws `BAD_NAME` unless `name` can be one token of a subject in every client. */
export function checkName(role: string, name: string): void {
  if (typeof name === 'string' && /^[\w-]+$/.test(name)) return;
  throw new NatsError('BAD_NAME', `The ${role} ${show(name)} must be made of letters, digits, - and _.`);
}

/** Throws `BAD_OPTION` unless `version` follows Semantic Versioning 2.0. */
export function checkVersion(version: string): void {
  const [, core = '', preview, build] = /^([\d.]+)(?:-([^+]*))?(?:\+(.*))?$/.exec(version) ?? [];
  const all = (text: string | undefined, part: RegExp) => text?.split('.').every((each) => part.test(each)) ?? true;
  const valid =
    core.split('.').length === 3 &&
    all(core, /^(0|[1-9]\d*)$/) &&
    all(preview, /^(?!0\d+$)[a-z\d-]+$/i) &&
    all(build, /^[a-z\d-]+$/i);
  checkOption(valid, 'version', 'a semantic version, such as "1.0.0"', version);
}

/** A frozen copy, since what a service has said of itself must not change. */
export function fixedMetadata(metadata: Readonly<Record<string, string>> = {}): Readonly<Record<string, string>> {
  const isRecord = Object(metadata) === metadata && !(Symbol.iterator in metadata);
  const valid = isRecord && Object.values(metadata).every((value) => typeof value === 'string');
  checkOption(valid, 'metadata', 'a record of strings', metadata);
  return Object.freeze({ ...metadata });
}

/** The subject on which all services, those of a name, or one instance receive `verb`. */
export function controlSubject(prefix = '$SRV', verb: Verb, ...scope: (string | undefined)[]): string {
  checkSubject(prefix, 'literal', 'prefix');
  return [prefix, verb.toUpperCase(), ...scope].filter(Boolean).join('.');
}
