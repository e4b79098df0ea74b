import { effect, Injectable, signal } from '@angular/core';

/** Light or dark: the system's choice, until the operator makes another. */
@Injectable({ providedIn: 'root' })
export class Theme {
  readonly #system = matchMedia('(prefers-color-scheme: dark)');
  readonly dark = signal(this.#system.matches);

  constructor() {
    this.#system.addEventListener('change', ({ matches }) => this.dark.set(matches));
    effect(() => (document.documentElement.style.colorScheme = this.dark() ? 'dark' : 'light'));
  }
}
