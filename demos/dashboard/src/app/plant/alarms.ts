import { computed, Injectable } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { natsStore } from 'reactive-nats/angular';
import { indexedDbStorage, type StoreMessage } from 'reactive-nats/store';
import { alarmCodec } from './codecs';
import { ALARMS, type AlarmEvent } from './contract';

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
  /** Whether only this page knows of the acknowledgement so far. */
  readonly unsent: boolean;
}

type Board = { readonly alarms: readonly Alarm[]; readonly unreadable: number };

/** Past this, the least urgent alarm leaves the list. */
const MAX_ALARMS = 100;

/** The alarm list. Every tab folds the same events, so all agree. It and its acknowledgements survive an offline reload. */
@Injectable({ providedIn: 'root' })
export class Alarms {
  readonly board = natsStore<Board, AlarmEvent | null>(ALARMS.stream, {
    codec: alarmCodec,
    initial: { alarms: [], unreadable: 0 },
    reduce,
    subject: ALARMS.subject,
    acceptTrimmed: true,
    persist: { storage: indexedDbStorage(), key: 'plant-dashboard.alarms', version: 1 },
  });
  readonly undone = toSignal(this.board.rejected$);
  readonly waiting = computed(() => this.board.value().alarms.filter((alarm) => !alarm.acknowledged).length);

  /** The event names the occurrence that the operator saw, so it holds whatever else has been stored since. */
  acknowledge({ id, raised, acknowledged }: Alarm): void {
    if (!acknowledged) void this.board.dispatch({ type: 'acknowledged', id, raised }, { force: true });
  }
}

function reduce(board: Board, { data: event, seq, time }: StoreMessage<AlarmEvent | null>): Board {
  if (!event) return { ...board, unreadable: board.unreadable + 1 };
  const others = board.alarms.filter(({ id }) => id !== event.id);
  let alarm = board.alarms.find(({ id }) => id === event.id);
  if (event.type === 'raised') {
    const { id, subject, text } = event;
    alarm = { id, subject, text, time, raised: seq, active: true, acknowledged: false, unsent: false };
  } else if (!alarm) return board;
  else if (event.type === 'cleared') alarm = { ...alarm, active: false };
  else if (event.raised !== alarm.raised || alarm.acknowledged) return board;
  else alarm = { ...alarm, acknowledged: true, unsent: seq === 0 };
  return { ...board, alarms: [alarm, ...others].sort(byUrgency).slice(0, MAX_ALARMS) };
}

function byUrgency(a: Alarm, b: Alarm): number {
  return +b.active - +a.active || +a.acknowledged - +b.acknowledged || b.raised - a.raised;
}
