import { assertInInjectionContext, inject, Injector } from '@angular/core';
import { NatsError } from '../errors/nats-error.js';

/** What every helper takes. */
export interface InjectorOptions {
  /** Where the client comes from, and whose `DestroyRef` ends the helper. Default: the current injection context. */
  injector?: Injector;
}

/** `name` is the helper's own, which a minifier would take from the function. */
export function injectorFor(name: string, { injector }: InjectorOptions): Injector {
  if (injector) return injector;
  try {
    assertInInjectionContext(injectorFor);
  } catch {
    const fix = 'Call it in a constructor or a field initializer, or pass { injector }';
    throw new NatsError('BAD_OPTION', `${name}() was called outside an injection context. ${fix}.`);
  }
  return inject(Injector);
}
