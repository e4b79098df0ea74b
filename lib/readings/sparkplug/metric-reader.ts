import { show } from '../../errors/nats-error.js';
import type { Reading } from '../../operators/reading.js';
import { deviceTime } from '../device-time.js';
import { checkDepth } from '../limits.js';
import { JoinedNames } from '../names.js';
import { checkTag, ReadingList } from '../reading-list.js';
import type { SparkplugContext } from './context.js';
import { decodeMetric, isOpaque, mayBeNegative, valueOf, type Metric } from './metric.js';
import { METRIC_LONG, TEMPLATE, UINT32 } from './schema.js';
import { remember, type KnownMetric, type Owner } from './state.js';
import type { Topic } from './topic.js';
import type { Part } from './wire.js';

const NOT_A_READING = /^(bdSeq$|(Node|Device) Control\/)/;

const tags = /* @__PURE__ */ new JoinedNames('/');

/** What a metric takes from the payload, or from the template that it is a member of. */
interface Parent {
  tag: string;
  time: number;
  good: boolean;
  isHistorical: boolean;
  depth: number;
}

/** Turns the metrics of one birth or data message into readings, and keeps what later messages need of them. */
export class MetricReader {
  /** The first alias that no birth has named. */
  unknownAlias: string | undefined;
  /** The first tag that came with its name, and with another alias than in its birth. */
  movedTag: string | undefined;
  readonly #topic: Topic;
  readonly #owner: Owner;
  readonly #context: SparkplugContext;
  readonly #list: ReadingList;
  #sentAt = 0;
  #notBefore = 0;

  constructor(topic: Topic, owner: Owner, context: SparkplugContext) {
    this.#topic = topic;
    this.#owner = owner;
    this.#context = context;
    this.#list = new ReadingList(context);
  }

  /** `sentAt` is the time of the message. No current value is dated before `notBefore`. */
  read(metrics: Part[], sentAt: number, notBefore: number): Reading[] {
    this.#sentAt = sentAt;
    this.#notBefore = notBefore;
    this.#readAll(metrics, { tag: this.#topic.owner, time: sentAt, good: true, isHistorical: false, depth: 1 });
    return this.#list.readings;
  }

  #readAll(metrics: Part[], parent: Parent): void {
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

    const isHistorical = parent.isHistorical || metric.isHistorical;
    const time = this.#timeOf(metric, parent, isHistorical);
    const good = parent.good && metric.good;
    if (metric.template) {
      return this.#readAll(metric.template.metrics, { tag, time, good, isHistorical, depth: parent.depth + 1 });
    }

    const known = before ?? remember(this.#context.state, metrics, tag, { datatype: 0, newest: null });
    if (this.#topic.kind === 'BIRTH') describe(known, metric, parent);
    else if (metric.name && hasMoved(known, metric)) this.movedTag ??= tag;
    if (isOpaque(metric)) {
      if (!before) throw new Error(`${show(tag)} holds bytes, an array or a DataSet, which give no readings`);
      return;
    }
    if ((known.datatype || metric.datatype) === TEMPLATE) return;
    const reading = this.#list.add(tag, time, this.#valueOf(tag, metric, known), good);
    known.newest = Math.max(known.newest ?? time, time);
    if (reading && !isHistorical) this.#context.onCurrent?.(reading);
  }

  /** A birth confirms its values, which nodes often stamp with their last change. */
  #timeOf(metric: Metric, parent: Parent, isHistorical: boolean): number {
    const isConfirmed = this.#topic.kind === 'BIRTH' && !isHistorical;
    const time = isConfirmed ? this.#sentAt : deviceTime(metric.timestamp, 'ms', parent.time);
    return isHistorical ? time : Math.max(time, this.#notBefore);
  }

  #valueOf(tag: string, metric: Metric, known: KnownMetric): Reading['value'] {
    const datatype = known.datatype || metric.datatype;
    if (datatype !== 0 || !mayBeNegative(metric)) return valueOf(metric, datatype);
    if (!known.reportedSign) {
      known.reportedSign = true;
      const fault = `no birth has given the datatype of ${show(tag)}, whose value is either negative or very large`;
      this.#context.report(new Error(`${fault}. Such values are bad until the next birth: ask the node for a rebirth`));
    }
    return null;
  }

  /** `undefined` for an alias that is not known. */
  #tagOf({ name, alias }: Metric, parent: Parent): string | undefined {
    const { aliases } = this.#owner;
    if (name) {
      const tag = tags.of(parent.tag, name);
      checkTag(tag);
      if (alias !== undefined && this.#topic.kind === 'BIRTH') remember(this.#context.state, aliases, `${alias}`, tag);
      return tag;
    }
    if (alias === undefined) throw new Error('it has neither a name nor an alias');
    const tag: string | undefined = aliases[alias];
    if (tag === undefined) this.unknownAlias ??= String(alias);
    return tag;
  }
}

/** Keeps what a birth says of a metric. */
function describe(known: KnownMetric, { datatype, alias, field }: Metric, parent: Parent): void {
  known.datatype = datatype;
  if (alias !== undefined) known.alias = alias;
  if (datatype === UINT32 && field === METRIC_LONG) known.isLong = true;
  if (parent.depth > 1) known.isMember = true;
}

function hasMoved(known: KnownMetric, { alias }: Metric): boolean {
  return alias !== undefined && known.alias !== undefined && alias !== known.alias;
}
