import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, computed, inject, signal } from '@angular/core';
import { natsStatus } from 'reactive-nats/angular';
import { Alarms, type Alarm } from '../plant/alarms';
import { Catalog } from '../plant/catalog';

/** The alarms, the most urgent first. An acknowledgement shows once the stream has it, here as in every other tab. */
@Component({
  selector: 'app-alarm-list',
  imports: [DatePipe],
  templateUrl: './alarm-list.html',
  styleUrl: './alarm-list.css',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class AlarmList {
  readonly #status = natsStatus();
  protected readonly alarms = inject(Alarms);
  protected readonly catalog = inject(Catalog);
  protected readonly offline = computed(() => this.#status().state !== 'connected');
  protected readonly failure = signal('');

  protected acknowledge(alarm: Alarm): void {
    if (alarm.acknowledged || this.offline()) return;
    this.failure.set('');
    this.alarms
      .acknowledge(alarm)
      .catch(({ message }: Error) => this.failure.set(`The acknowledgement was not confirmed. ${message}`));
  }
}
