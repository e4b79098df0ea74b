import { Subject } from 'rxjs';
import type { Reading } from '../../operators/reading.js';
import type { Format } from '../format.js';
import type { BirthWatcher, SparkplugContext } from './context.js';
import { endAllValuesNow } from './endings.js';
import { sparkplug } from './sparkplug.js';
import { initialState, knownNode, type KnownMetric } from './state.js';

/** A metric that can be written to, with its node or device. */
export interface FoundMetric {
  owner: string;
  metric: KnownMetric;
}

/** What one subscriber of a host knows of the nodes. */
export class HostReader {
  /** Strict Sparkplug, on this reader's state. */
  readonly format: Format;
  /** The good values that nodes report as their present ones. It completes when the subscriber leaves. */
  readonly current$ = new Subject<Reading>();
  readonly #state = initialState();
  readonly #watcher: BirthWatcher;

  constructor(watcher: BirthWatcher) {
    this.#watcher = watcher;
    const strict = sparkplug({ strict: true });
    this.format = {
      name: strict.name,
      read: (message, { received, report }) => {
        const current = new Set<Reading>();
        const onCurrent = this.current$.observed ? (reading: Reading) => current.add(reading) : undefined;
        const context: SparkplugContext = { received, report, state: this.#state, watcher, onCurrent };
        const readings = strict.read(message, context);
        for (const reading of readings) if (reading.good && current.has(reading)) this.current$.next(reading);
        return readings;
      },
    };
  }

  /**
   * Without a link, changes and deaths are missed, and a quiet node would never show the gap. So every node is out of
   * step at once, as the specification demands. Returns the ends of their values.
   */
  loseLink(): Reading[] {
    const received = Date.now();
    return Object.entries(this.#state.nodes).flatMap(([name, node]) => {
      if (Object.keys(node.owners).length === 0) return [];
      node.outOfStep = true;
      this.#watcher.birthNeeded(name);
      return endAllValuesNow(node, received);
    });
  }

  /** `undefined` unless a birth that still holds has named the tag. An older alias could set another metric. */
  find(tag: string): FoundMetric | undefined {
    const [group, name, device] = tag.split('/');
    const node = knownNode(this.#state, `${group}/${name}`);
    if (!node?.born || node.outOfStep) return undefined;
    for (const owner of [`${group}/${name}`, `${group}/${name}/${device}`]) {
      const known = node.owners[owner];
      const metric: KnownMetric | undefined = known?.metrics[tag];
      if (!metric?.datatype) continue;
      const aliasHolds = metric.alias === undefined || known.aliases[metric.alias] === tag;
      if (aliasHolds && !node.unborn.includes(owner)) return { owner, metric };
    }
    return undefined;
  }
}
