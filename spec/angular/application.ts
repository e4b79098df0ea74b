import {
  createEnvironmentInjector,
  Injector,
  runInInjectionContext,
  ɵChangeDetectionScheduler,
  ɵEffectScheduler,
  ɵINJECTOR_SCOPE,
} from '@angular/core';
import { afterTest } from '../support/cleanup.js';

/** A root injector without a DOM, destroyed after the test. `tick()` runs its effects, as change detection would. */
export function application(...providers) {
  const root = [
    { provide: ɵINJECTOR_SCOPE, useValue: 'root' },
    { provide: ɵChangeDetectionScheduler, useValue: { notify() {} } },
  ];
  const injector = createEnvironmentInjector([root, providers], Injector.NULL);
  afterTest(() => injector.destroyed || injector.destroy());
  return {
    injector,
    run: (call) => runInInjectionContext(injector, call),
    child: (...more) => createEnvironmentInjector(more, injector),
    tick: () => injector.get(ɵEffectScheduler).flush(),
  };
}
