// The two gateways of the bottling line. tags.csv gives their tags names and units.
import { get } from 'sparkplug-payload';
import type { Moment } from './bottling-line.js';

export interface Message {
  readonly subject: string;
  readonly data: Uint8Array;
}

const sparkplugB = get('spBv1.0')!;

/** The subject of the MQTT topic `spBv1.0/bottling/TYPE/filler`. */
export const fillerSubject = (type: string) => `spBv1//0.bottling.${type}.filler`;

/** The filler speaks Sparkplug B: a birth, and then only what changes, by alias. Its counter has 16 bits. */
export class FillerGateway {
  #seq = 0;
  #sent: unknown[] | undefined;

  /** Makes the next message a birth. */
  rebirth(): void {
    this.#sent = undefined;
  }

  messagesAt({ time, filled, mode, lot }: Moment): Message[] {
    const all = [
      { name: 'Count', alias: 1, type: 'UInt16', value: filled % 65_536 },
      { name: 'Mode', alias: 2, type: 'String', value: mode },
      { name: 'Lot', alias: 3, type: 'String', value: lot },
    ] as const;
    const sent = this.#sent;
    this.#sent = all.map(({ value }) => value);
    const changed = all.filter(({ value }, at) => value !== sent?.[at]);
    if (!changed.length) return [];

    this.#seq = sent ? (this.#seq + 1) % 256 : 0;
    const metrics = changed.map(({ name, ...metric }) => ({ ...metric, ...(!sent && { name }), timestamp: time }));
    const data = sparkplugB.encodePayload({ timestamp: time, seq: this.#seq, metrics });
    return [{ subject: fillerSubject(sent ? 'NDATA' : 'NBIRTH'), data }];
  }
}

/** The pasteurizer's gateway sends JSON, with the raw counts of its inputs. */
export function pasteurizerMessages({ time, pasteurizer }: Moment): Message[] {
  if (!pasteurizer) return [];
  const { temp, volts, amps } = pasteurizer;
  const inputs = {
    AI1: Math.round((temp + 20) * 100),
    AI2: Math.round(volts * 10),
    AI3: Math.round(amps * 100),
    AI4: 0,
  };
  const data = new TextEncoder().encode(JSON.stringify({ timestamp: time, ...inputs }));
  return [{ subject: 'gw2.pasteurizer', data }];
}
