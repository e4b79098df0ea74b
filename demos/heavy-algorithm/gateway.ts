// A simulated gateway. It samples a piston pump a thousand times a second, and sends line protocol in batches.
import { setTimeout as sleep } from 'node:timers/promises';
import type { NatsClient } from 'reactive-nats';

/** Milliseconds, and so samples, in one message. */
export const BATCH = 50;
/** Milliseconds into the run at which a valve sticks, for one stroke. No value leaves its usual range. */
const FAULT = 3000;
const STROKE = 125;

export async function runGateway(nats: NatsClient, start: number, duration: number): Promise<void> {
  for (let sent = 0; sent < duration; sent += BATCH) {
    await sleep(Math.max(0, start + sent + BATCH - Date.now()));
    const lines = Array.from({ length: BATCH }, (_, index) => lineAt(start, sent + index));
    nats.publish('plant.pump1', lines.join('\n'));
  }
}

function lineAt(start: number, elapsed: number): string {
  const angle = (2 * Math.PI * elapsed) / STROKE;
  const stuck = elapsed >= FAULT && elapsed < FAULT + STROKE;
  const wave = (level: number, swing: number, shape: number) => level + swing * (shape + (Math.random() - 0.5) / 10);
  const pressure = wave(6, 1.5, Math.sin(angle));
  const flow = wave(42, 8, stuck ? 0 : Math.sin(angle - 0.4));
  const current = wave(11, 2, Math.sin(2 * angle));
  return `pump1 pressure=${pressure},flow=${flow},current=${current},casing=${wave(48, 1, 0)} ${start + elapsed}`;
}
