// A server that is at `max_subscriptions` refuses a SUB without saying which. It can be worked out.
//
// The SUBs and UNSUBs between two PINGs are kept until the second is answered, and the refusals that arrive meanwhile
// are counted. The server took each SUB for which it had room. How much room it had at first is unknown, but with more
// room it refuses fewer, so only one amount gives the number that was counted. Replaying with it names them.

/** A SUB, or without `subject` an UNSUB. */
export interface Step {
  readonly sid: number;
  readonly subject?: string;
}

/** Finds the refused subscriptions of one link. */
export class RefusedSubscriptions {
  #steps: Step[] = [];
  #refusals = 0;
  /** Subjects that were denied since the last PONG. Their SUBs took no room. */
  readonly #denied = new Set<string | undefined>();
  /** Subscriptions that the server never had, until their UNSUB, which frees no room. */
  readonly #absent = new Set<number>();

  /** Returns how many steps wait for a PING. */
  note(step: Step): number {
    return this.#steps.push(step);
  }

  /** Returns how many refusals wait for a PONG. */
  noteRefusal(): number {
    return ++this.#refusals;
  }

  noteDenial(subject: string): void {
    this.#denied.add(subject);
  }

  /** Call it at a PING, and its result at the PONG, which gives the ids of the refused subscriptions. */
  checkpoint(): () => Set<number> {
    const steps = this.#steps;
    this.#steps = [];
    return () => this.#settle(steps);
  }

  #settle(steps: Step[]): Set<number> {
    const absent = this.#absent;
    for (const { sid, subject } of steps) {
      if (this.#denied.has(subject)) absent.add(sid);
    }
    const present = steps.filter(({ sid }) => !absent.has(sid));
    let refused = new Set<number>();
    for (let room = present.length - this.#refusals; room >= 0 && refused.size < this.#refusals; room--) {
      refused = replay(present, room);
    }
    for (const { sid, subject } of steps) {
      if (!subject) absent.delete(sid);
      else if (refused.has(sid)) absent.add(sid);
    }
    this.#denied.clear();
    this.#refusals = 0;
    return refused;
  }
}

function replay(steps: Step[], room: number): Set<number> {
  const refused = new Set<number>();
  for (const { sid, subject } of steps) {
    if (refused.has(sid)) continue;
    if (!subject) room++;
    else if (room > 0) room--;
    else refused.add(sid);
  }
  return refused;
}
