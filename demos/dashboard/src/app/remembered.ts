import { effect, signal, type WritableSignal } from '@angular/core';

type StorageName = 'sessionStorage' | 'localStorage';

/** Where a value is kept. It is read from the first that has one. */
const SCOPES = {
  browser: ['localStorage'],
  /** Each tab has its own, and a new tab starts from the last that was saved. */
  eachTab: ['sessionStorage', 'localStorage'],
  thisTab: ['sessionStorage'],
} as const;

/**
 * A signal that the browser keeps over a reload. `read` makes its first value from whatever was saved, which is null
 * at first. Where storage is turned off, the value lasts as long as the page.
 */
export function remembered<T>(
  name: string,
  read: (saved: unknown) => T,
  scope: keyof typeof SCOPES = 'eachTab',
): WritableSignal<T> {
  const key = `plant-dashboard.${name}`;
  const storages: readonly StorageName[] = SCOPES[scope];
  const value = signal(read(storages.map((storage) => load(storage, key)).find((saved) => saved !== null) ?? null));
  effect(() => storages.forEach((storage) => save(storage, key, value())));
  return value;
}

function load(storage: StorageName, key: string): unknown {
  try {
    return JSON.parse(window[storage].getItem(key) ?? 'null');
  } catch {
    return null;
  }
}

function save(storage: StorageName, key: string, value: unknown): void {
  try {
    window[storage].setItem(key, JSON.stringify(value));
  } catch {
    // A preference is not worth a warning.
  }
}
