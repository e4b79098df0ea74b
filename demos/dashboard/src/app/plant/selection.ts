import { effect, Injectable, signal } from '@angular/core';

const KEY = 'plant-dashboard.selection';
const AT_FIRST = [
  'boiler.temp',
  'boiler.pressure',
  'devicehub.alias.feed.flow',
  'devicehub.alias.pump.current',
  'site1.line2.PLC7.vibration',
  'radio.0A3F.up',
];

/** The subjects that the operator has picked, in the order of picking. The browser remembers them. */
@Injectable({ providedIn: 'root' })
export class Selection {
  readonly #subjects = signal(remembered());
  readonly subjects = this.#subjects.asReadonly();

  constructor() {
    effect(() => remember(this.subjects()));
  }

  toggle(subject: string): void {
    this.#subjects.update((now) => (now.includes(subject) ? now.filter((one) => one !== subject) : [...now, subject]));
  }
}

function remembered(): readonly string[] {
  try {
    const saved: unknown = JSON.parse(localStorage.getItem(KEY) ?? 'null');
    return Array.isArray(saved) ? [...new Set(saved.map(String))] : AT_FIRST;
  } catch {
    return AT_FIRST;
  }
}

function remember(subjects: readonly string[]): void {
  try {
    localStorage.setItem(KEY, JSON.stringify(subjects));
  } catch {
    // Where storage is turned off, the selection lasts as long as the page.
  }
}
