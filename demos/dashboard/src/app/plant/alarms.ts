import { computed, Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { foldEvents, jetstream, type StreamMessage } from 'reactive-nats/jetstream';
import { map } from 'rxjs';
import { decodeAlarmEvent } from './codecs';
import { ALARMS, type AlarmEvent } from './contract';
import { feed } from './feed';

/** The latest occurrence of one condition. */
export interface Alarm {
  readonly id: string;
  readonly subject: string;
  readonly text: string;
  readonly time: Date;
  /** The sequence of the event that raised it. */
  readonly raised: number;
  readonly active: boolean;
  readonly acknowledged: boolean;
}

type Board = { readonly alarms: readonly Alarm[]; readonly unreadable: number };

/** Past this, the least urgent alarm leaves the list. */
const MAX_ALARMS = 100;

/** The alarm list. Every tab folds the same events, so all agree, and none stores anything. */
@Injectable({ providedIn: 'root' })
export class Alarms {
  readonly #js = jetstream(injectNats());

  readonly board = feed(
    foldEvents<Board, AlarmEvent | null>(this.#js, ALARMS.stream, {
      codec: { decode: decodeAlarmEvent },
      initial: { alarms: [], unreadable: 0 },
      reduce,
      acceptTrimmed: true,
    }).pipe(map(({ state }) => state)),
  );
  readonly waiting = computed(() => this.board.value()?.alarms.filter((alarm) => !alarm.acknowledged).length ?? 0);

  async acknowledge({ id, raised }: Alarm): Promise<void> {
    await this.#js.publish<AlarmEvent>(ALARMS.subject, { type: 'acknowledged', id, raised });
  }
}

function reduce(board: Board, { data: event, seq, time }: StreamMessage<AlarmEvent | null>): Board {
  if (!event) return { ...board, unreadable: board.unreadable + 1 };
  const others = board.alarms.filter(({ id }) => id !== event.id);
  let alarm = board.alarms.find(({ id }) => id === event.id);
  if (event.type === 'raised') {
    const { id, subject, text } = event;
    alarm = { id, subject, text, time, raised: seq, active: true, acknowledged: false };
  } else if (!alarm) return board;
  else if (event.type === 'cleared') alarm = { ...alarm, active: false };
  else if (event.raised === alarm.raised) alarm = { ...alarm, acknowledged: true };
  return { ...board, alarms: [alarm, ...others].sort(byUrgency).slice(0, MAX_ALARMS) };
}

function byUrgency(a: Alarm, b: Alarm): number {
  return +b.active - +a.active || +a.acknowledged - +b.acknowledged || b.raised - a.raised;
}
