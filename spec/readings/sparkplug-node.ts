import { bdSeq, sent } from './sparkplug-messages.js';

const METRIC_NAMES = ['flow', 'pressure', 'level', 'speed', 'mode'];
const OWNERS = ['', 'd1', 'd2'];

/**
 * A model of an edge node `g/e` with two devices, which reports by exception. No value comes twice, so one under the
 * wrong tag is always seen. Each message goes to `send`, with its `type` and `seq`.
 */
export class ModelNode {
  /** The present value of each tag that is alive. */
  truth = new Map();
  #random;
  #now;
  #send;
  #usesAliases;
  #metrics = [];
  #alive = new Set();
  #seq = 0;
  #bdSeq = 0;
  #nextValue = 1;

  constructor(random, now, send) {
    this.#random = random;
    this.#now = now;
    this.#send = send;
    this.#usesAliases = random() < 0.75;
  }

  get isAlive() {
    return this.#alive.size > 0;
  }

  /** A new session with other metrics and aliases. After a reboot, its `bdSeq` starts again. */
  start({ rebooted = false } = {}) {
    this.#bdSeq = rebooted ? 0 : (this.#bdSeq + 1) % 256;
    const chosen = (owner) =>
      METRIC_NAMES.filter((_, index) => index === 0 || this.#random() < 0.7).map((name) => ({
        owner,
        name,
        order: this.#random(),
      }));
    this.#metrics = OWNERS.flatMap(chosen).sort((a, b) => a.order - b.order);
    this.#metrics.forEach((metric, alias) =>
      Object.assign(metric, { alias, tag: ['g/e', metric.owner, metric.name].filter(Boolean).join('/') }),
    );
    this.#alive = new Set(OWNERS.filter((owner) => !owner || this.#random() < 0.8));
    this.truth = new Map();
    for (const metric of this.#metrics) if (this.#alive.has(metric.owner)) this.#renew(metric);
    this.rebirth();
  }

  /** Returns a function that has the server send the will. */
  loseLink() {
    const session = this.#bdSeq;
    this.#alive.clear();
    this.truth = new Map();
    return () =>
      this.#send({ ...sent('NDEATH.e', [bdSeq(session)], { received: this.#now() }), type: 'NDEATH', session });
  }

  /** Births are stamped with each value's last change. */
  rebirth() {
    this.#seq = 0;
    for (const owner of OWNERS) if (this.#alive.has(owner)) this.#birth(owner);
  }

  change() {
    const living = this.#metrics.filter(({ owner }) => this.#alive.has(owner));
    const metric = living[Math.floor(this.#random() * living.length)];
    this.#renew(metric);
    const { name, alias, ...rest } = this.#describe(metric);
    this.#publish(metric.owner, 'DATA', [this.#usesAliases ? { alias, ...rest } : { name, ...rest }]);
  }

  toggleDevice() {
    const owner = this.#random() < 0.5 ? 'd1' : 'd2';
    const metrics = this.#metrics.filter((metric) => metric.owner === owner);
    if (this.#alive.delete(owner)) {
      for (const { tag } of metrics) this.truth.delete(tag);
      return this.#publish(owner, 'DEATH', []);
    }
    this.#alive.add(owner);
    for (const metric of metrics) this.#renew(metric);
    this.#birth(owner);
  }

  #renew(metric) {
    metric.changedAt = this.#now();
    this.truth.set(metric.tag, -this.#nextValue++);
  }

  #describe({ name, alias, tag, changedAt }) {
    return {
      name,
      alias: this.#usesAliases ? alias : undefined,
      type: 'Int32',
      value: this.truth.get(tag),
      timestamp: changedAt,
    };
  }

  #birth(owner) {
    const metrics = this.#metrics.filter((metric) => metric.owner === owner).map((metric) => this.#describe(metric));
    this.#publish(owner, 'BIRTH', owner ? metrics : [bdSeq(this.#bdSeq), ...metrics]);
  }

  #publish(owner, kind, metrics) {
    const type = (owner ? 'D' : 'N') + kind;
    const seq = this.#seq;
    this.#seq = (seq + 1) % 256;
    const raw = sent([type, 'e', owner].filter(Boolean).join('.'), metrics, { timestamp: this.#now(), seq });
    this.#send({ ...raw, type, seq, session: this.#bdSeq });
  }
}
