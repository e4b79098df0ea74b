import { Injectable } from '@angular/core';
import { remembered } from '../remembered';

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
  readonly #subjects = remembered<readonly string[]>('selection', (saved) =>
    Array.isArray(saved) ? [...new Set(saved.map(String))] : AT_FIRST,
  );
  readonly subjects = this.#subjects.asReadonly();

  toggle(subject: string): void {
    this.#subjects.update((now) => (now.includes(subject) ? now.filter((one) => one !== subject) : [...now, subject]));
  }
}
