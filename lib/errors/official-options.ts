// Code that was written for the official client may pass options that this one does not take. None is ignored in silence.
import { checkOption } from './checks.js';
import { NatsError } from './nats-error.js';

/** For each option of the official client, what to use in its place. */
export type Replacements = Readonly<Record<string, string>>;

/**
 * Throws `BAD_OPTION` if `options` is no object, or sets one of these. It is for options without which the call would
 * do something else than was asked. One that is `undefined` or false asks for nothing.
 */
export function refuseOfficialOptions(options: object | undefined, replacements: Replacements): void {
  forEachGiven(options, replacements, (message) => {
    throw new NatsError('BAD_OPTION', message);
  });
}

/** Warns on the console instead. It is for options that only tune or trace, without which a program still works. */
export function warnOfOfficialOptions(options: object, replacements: Replacements): void {
  forEachGiven(options, replacements, (message) => console.warn(`reactive-nats: ${message}`));
}

function forEachGiven(
  options: object | undefined,
  replacements: Replacements,
  report: (message: string) => void,
): void {
  if (options === undefined || options === null) return;
  checkOption(typeof options === 'object', 'options', 'an object', options);
  for (const name in replacements) {
    const value = (options as Record<string, unknown>)[name];
    if (value === undefined || value === false) continue;
    report(`${name} is an option of the official client, and has no effect here. Use ${replacements[name]}.`);
  }
}
