import { show } from '../../errors/nats-error.js';
import type { Reading } from '../../operators/reading.js';
import { deviceTime } from '../device-time.js';
import { checkDepth } from '../limits.js';
import { checkTag, type ReadingList } from '../reading-list.js';
import { decodeMetric, type Metric } from './payload.js';
import { remember, type KnownMetric, type Owner, type SparkplugState } from './state.js';
import type { Topic } from './topic.js';
import type { Part } from './wire.js';

/** The width of the signed datatypes: Int8, Int16, Int32 and Int64. They travel in unsigned fields. */
const SIGNED_BITS: Record<number, number | undefined> = { 1: 8, 2: 16, 3: 32, 4: 64 };
const TEMPLATE = 19;
const NOT_A_READING = /^(bdSeq$|(Node|Device) Control\/)/;

/** What a metric takes from the payload, or from the template that it is a member of. */
export interface Parent {
  tag: string;
  time: number;
  good: boolean;
  depth: number;
}

/** Turns the metrics of one birth or data message into readings, and keeps what later messages need of them. */
export class MetricReader {
  /** The first alias that no birth has named. */
  unknownAlias: string | undefined;
  readonly #topic: Topic;
  readonly #state: SparkplugState;
  readonly #owner: Owner;
  readonly #list: ReadingList;

  constructor(topic: Topic, state: SparkplugState, owner: Owner, list: ReadingList) {
    this.#topic = topic;
    this.#state = state;
    this.#owner = owner;
    this.#list = list;
  }

  readAll(metrics: Part[], parent: Parent): void {
    checkDepth(parent.depth);
    this.#list.each('metric', metrics, (part) => this.#read(decodeMetric(part), parent));
  }

  #read(metric: Metric, parent: Parent): void {
    if (metric.template?.isDefinition) return;
    const tag = this.#tagOf(metric, parent);
    if (tag === undefined) return;
    const { metrics } = this.#owner;
    const before: KnownMetric | undefined = metrics[tag];
    if (!before && NOT_A_READING.test(tag.slice(this.#topic.owner.length + 1))) return;

    const time = deviceTime(metric.timestamp, 'ms', parent.time);
    const good = parent.good && metric.good;
    if (metric.template) return this.readAll(metric.template.metrics, { tag, time, good, depth: parent.depth + 1 });

    const known = before ?? remember(this.#state, metrics, tag, { datatype: 0, newest: null });
    if (this.#topic.kind === 'BIRTH') known.datatype = metric.datatype;
    if (metric.isOpaque) {
      if (!before) throw new Error(`${show(tag)} holds bytes, an array or a DataSet, which give no readings`);
      return;
    }
    const datatype = known.datatype || metric.datatype;
    if (datatype === TEMPLATE) return;
    this.#list.add(tag, time, valueOf(metric, datatype), good);
    known.newest = Math.max(known.newest ?? time, time);
  }

  /** `undefined` for an alias that is not known. */
  #tagOf({ name, alias }: Metric, parent: Parent): string | undefined {
    const { aliases } = this.#owner;
    if (name) {
      const tag = `${parent.tag}/${name}`;
      checkTag(tag);
      if (alias !== undefined && this.#topic.kind === 'BIRTH') remember(this.#state, aliases, String(alias), tag);
      return tag;
    }
    if (alias === undefined) throw new Error('it has neither a name nor an alias');
    const tag: string | undefined = aliases[alias];
    if (tag === undefined) this.unknownAlias ??= String(alias);
    return tag;
  }
}

function valueOf({ value, isNull }: Metric, datatype: number): Reading['value'] {
  if (isNull || value === undefined) return null;
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value !== 'bigint') return value;
  const bits = SIGNED_BITS[datatype];
  return Number(bits ? BigInt.asIntN(bits, value) : value);
}
