import { DatePipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, inject } from '@angular/core';
import { Alarms } from '../plant/alarms';
import { Catalog } from '../plant/catalog';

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
  protected readonly catalog = inject(Catalog);
}
