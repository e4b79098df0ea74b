import { AsyncPipe } from '@angular/common';
import { ChangeDetectionStrategy, Component, input, signal } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { json, text } from 'reactive-nats';
import { injectNats, natsSignal, natsStatus } from 'reactive-nats/angular';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { aggregateWindows, latestByKey } from 'reactive-nats/operators';
import { map, tap } from 'rxjs';
import { afterEveryRender } from './after-every-render';
import { Notes } from './notes';
import { probe } from './probe';
import { Table } from './table';

@Component({ selector: 'app-gauge', template: '{{ value() }}', changeDetection: ChangeDetectionStrategy.OnPush })
export class Gauge {
  readonly subject = input.required<string>();
  protected readonly value = natsSignal(this.subject, { codec: text, initialValue: 'none' });
}

@Component({
  selector: 'app-root',
  imports: [AsyncPipe, Gauge, Notes, Table],
  template: `
    <p id="status">{{ status().state }}</p>
    <input aria-label="Subject" #box (change)="subject.set(box.value)" />
    @if (subject(); as name) {
      <app-gauge [subject]="name" />
    }
    <p id="piped">{{ (note$ | async)?.data }}</p>
    <p id="setting">{{ settings()?.get('mode') }}</p>
    <p id="mean">{{ window()?.tags?.['flow']?.mean }}</p>
    <div id="tags">
      @for (message of tags(); track message.subject) {
        <span>{{ message.data }}</span>
      }
    </div>
    <app-table />
    <app-notes />
  `,
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class App {
  readonly #nats = injectNats();
  protected readonly status = natsStatus();
  protected readonly subject = signal('boiler.temp');
  protected readonly note$ = this.#nats.observe('note', { codec: text });
  protected readonly settings = toSignal(bucket(jetstream(this.#nats), 'settings', { codec: text }).snapshot());

  protected readonly window = toSignal(
    this.#nats
      .observe('flow', { codec: json<number>() })
      .pipe(aggregateWindows({ size: 200, tag: ({ subject }) => subject, value: ({ data }) => data })),
  );

  protected readonly tags = toSignal(
    this.#nats.observe('tag.*', { codec: json<number>() }).pipe(
      latestByKey(({ subject }) => subject),
      tap(() => probe.emittedInFrames.push(probe.frame)),
      map((latest) => [...latest.values()]),
    ),
  );

  constructor() {
    afterEveryRender(() => probe.checks++);
  }
}
