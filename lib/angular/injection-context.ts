import { assertInInjectionContext, assertNotInReactiveContext, inject, Injector, PLATFORM_ID } from '@angular/core';
import { NatsError } from '../errors/nats-error.js';
import type { JetStreamOptions } from '../jetstream/inner.js';

/** What every helper takes. */
export interface InjectorOptions {
  /** Where the client comes from, and whose `DestroyRef` ends the helper. Default: the current injection context. */
  injector?: Injector;
}

/** What the helpers that use JetStream take. */
export interface JetStreamHelperOptions extends InjectorOptions {
  /** The options of `jetstream()`, such as the domain behind a leaf node. */
  jetstream?: JetStreamOptions;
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

/** For a helper that subscribes. `changing` names the argument that may be a function. */
export function refuseReactiveContext(name: string, changing: string): void {
  try {
    assertNotInReactiveContext(refuseReactiveContext);
  } catch {
    const fix = `Call it once, in a field initializer, with a function as its ${changing}`;
    throw new NatsError(
      'BAD_OPTION',
      `In a template, computed or effect, ${name}() would subscribe at each run. ${fix}.`,
    );
  }
}

export function isOnServer(injector: Injector): boolean {
  return injector.get(PLATFORM_ID, null) === 'server';
}
