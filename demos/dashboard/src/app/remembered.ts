import { effect, signal, type WritableSignal } from '@angular/core';

/**
 * A signal that the browser keeps over a reload. `read` makes its first value from whatever was saved, which is null
 * at first. Where storage is turned off, the value lasts as long as the page.
 */
export function remembered<T>(name: string, read: (saved: unknown) => T): WritableSignal<T> {
  const key = `plant-dashboard.${name}`;
  const value = signal(read(load(key)));
  effect(() => save(key, value()));
  return value;
}

function load(key: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(key) ?? 'null');
  } catch {
    return null;
  }
}

function save(key: string, value: unknown): void {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // A preference is not worth a warning.
  }
}
