import { computed, inject, Injectable } from '@angular/core';
import { subjectTemplate } from 'reactive-nats';
import { natsStore } from 'reactive-nats/angular';
import { indexedDbStorage, type StoreMessage } from 'reactive-nats/store';
import { Catalog } from './catalog';
import { alarmCodec } from './codecs';
import { ALARMS, type BoardEvent } from './contract';

/** The latest occurrence of one rule's alarm. */
export interface Alarm {
  readonly name: string;
  readonly tag: string;
  /** When it was raised, which identifies this occurrence. */
  readonly time: number;
  readonly active: boolean;
  readonly acknowledged: boolean;
  /** Whether only this browser knows of the acknowledgement so far. */
  readonly unsent: boolean;
}

type Board = { readonly alarms: readonly Alarm[]; readonly unreadable: number };

const ACKS = subjectTemplate(`${ALARMS.prefix}.{rule}.ack`);

/** Past this, the least urgent alarm leaves the list. */
const MAX_ALARMS = 100;

/** The alarm list. Every tab folds the same events, so all agree. It and its acknowledgements survive an offline reload. */
@Injectable({ providedIn: 'root' })
export class Alarms {
  readonly #catalog = inject(Catalog);
  readonly board = natsStore<Board, BoardEvent | null>(ALARMS.stream, {
    codec: alarmCodec,
    initial: { alarms: [], unreadable: 0 },
    reduce,
    subject: (event) => ACKS.fill({ rule: event?.name ?? '' }),
    acceptTrimmed: true,
    persist: { storage: indexedDbStorage(), key: 'plant-dashboard.board', version: 1 },
  });
  readonly waiting = computed(() => this.board.value().alarms.filter((alarm) => !alarm.acknowledged).length);

  /** The event names the occurrence that the operator saw, so it holds whatever else has been stored since. */
  acknowledge({ name, tag, time, acknowledged }: Alarm): void {
    if (acknowledged) return;
    // The list shows a rejection, from `failed`.
    this.board.dispatch({ type: 'acknowledged', name, tag, time }, { force: true }).catch(() => {});
  }

  /** An alarm in an operator's words. The plant file's rules compare with the present limit, so an active one names that. */
  describe({ name, tag, active }: Pick<Alarm, 'name' | 'tag'> & { active?: boolean }): { label: string; text: string } {
    const { subject, label, unit } = this.#catalog.describe(tag.replace(/^excess\./, ''));
    const limit = active ? this.#catalog.limitOf(subject) : undefined;
    if (name.startsWith('silent-')) return { label, text: 'No readings' };
    if (!name.startsWith('high-')) return { label, text: name };
    return { label, text: limit === undefined ? 'Above its limit' : `Above the limit of ${limit} ${unit}` };
  }
}

function reduce(board: Board, { data: event, seq }: StoreMessage<BoardEvent | null>): Board {
  if (!event) return { ...board, unreadable: board.unreadable + 1 };
  const { type, name, tag, time } = event;
  const others = board.alarms.filter((other) => other.name !== name);
  let alarm = board.alarms.find((other) => other.name === name);
  if (type === 'raised') alarm = { name, tag, time, active: true, acknowledged: false, unsent: false };
  else if (!alarm) return board;
  else if (type === 'cleared') alarm = { ...alarm, active: false };
  else if (time !== alarm.time || alarm.acknowledged) return board;
  else alarm = { ...alarm, acknowledged: true, unsent: seq === 0 };
  return { ...board, alarms: [alarm, ...others].sort(byUrgency).slice(0, MAX_ALARMS) };
}

function byUrgency(a: Alarm, b: Alarm): number {
  return +b.active - +a.active || +a.acknowledged - +b.acknowledged || b.time - a.time;
}
