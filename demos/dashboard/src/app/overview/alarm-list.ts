import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, linkedSignal, signal } from '@angular/core';
import { toObservable, toSignal } from '@angular/core/rxjs-interop';
import { delay, of, switchMap } from 'rxjs';
import { Alarms, type Alarm } from '../plant/alarms';
import { Link } from '../plant/link';

/** A finger leaves the list between two taps, so the rows stay in place for this long afterwards. */
const LINGER = 1500;

/** The alarms, the most urgent first. An acknowledgement shows at once, and says so while it cannot be sent. */
@Component({
  selector: 'app-alarm-list',
  imports: [DatePipe],
  templateUrl: './alarm-list.html',
  styleUrl: './alarm-list.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class AlarmList {
  protected readonly alarms = inject(Alarms);
  protected readonly link = inject(Link);
  protected readonly hasPointer = signal(false);
  protected readonly hasKeyboard = signal(false);

  readonly #isInUse = computed(() => this.hasPointer() || this.hasKeyboard());
  readonly #wasInUse = toSignal(
    toObservable(this.#isInUse).pipe(switchMap((isInUse) => (isInUse ? of(true) : of(false).pipe(delay(LINGER))))),
  );

  /** While the list is in use its rows keep their places, and new ones come last, so that no click meets another alarm. */
  protected readonly rows = linkedSignal<{ alarms: readonly Alarm[]; isHeld: boolean }, readonly Alarm[]>({
    source: () => ({ alarms: this.alarms.board.value().alarms, isHeld: this.#isInUse() || !!this.#wasInUse() }),
    computation: ({ alarms, isHeld }, shown) => (isHeld && shown ? inOrderOf(shown.value, alarms) : alarms),
  });

  protected focused({ target }: FocusEvent): void {
    this.hasKeyboard.set((target as Element).matches(':focus-visible'));
  }
}

function inOrderOf(shown: readonly Alarm[], alarms: readonly Alarm[]): readonly Alarm[] {
  const places = new Map(shown.map(({ name }, place) => [name, place]));
  const placeOf = ({ name }: Alarm) => places.get(name) ?? shown.length;
  return [...alarms].sort((a, b) => placeOf(a) - placeOf(b));
}
