import { computed, effect, Injectable, signal } from '@angular/core';
import { remembered } from './remembered';

/** Light or dark: the system's choice, until the operator makes another. The browser remembers that. */
@Injectable({ providedIn: 'root' })
export class Theme {
  readonly #system = matchMedia('(prefers-color-scheme: dark)');
  readonly #systemIsDark = signal(this.#system.matches);
  readonly #chosen = remembered('theme', (saved) => (saved === 'dark' || saved === 'light' ? saved : null), 'browser');
  readonly dark = computed(() => (this.#chosen() ? this.#chosen() === 'dark' : this.#systemIsDark()));

  constructor() {
    this.#system.addEventListener('change', ({ matches }) => this.#systemIsDark.set(matches));
    effect(() => (document.documentElement.style.colorScheme = this.dark() ? 'dark' : 'light'));
  }

  toggle(): void {
    this.#chosen.set(this.dark() ? 'light' : 'dark');
  }
}
