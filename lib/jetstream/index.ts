export { acking, type AckingOptions } from './consume/acking.js';
export type { JetStreamOptions } from './api.js';
export type { ConsumeOptions } from './consume/consume.js';
export type { PriorityOptions } from './consume/priority.js';
export type { ConsumerMessage } from './consume/consumer-message.js';
export type { ConsumerConfig, ConsumerInfo, PauseInfo } from './manage/consumer-types.js';
export type { Consumers } from './manage/consumers.js';
export type { DirectQuery } from './manage/direct-query.js';
export { getDirect } from './manage/get-direct.js';
export { JetStreamError } from './errors.js';
export { foldEvents, type Folded, type FoldOptions } from './read/fold-events.js';
export { jetstream, type JetStream } from './jetstream.js';
export { persistTo, type PersistOptions } from './publish/persist-to.js';
export { incrementCounter } from './publish/increment-counter.js';
export type { StreamPublishOptions, TimedPublishOptions } from './publish/prepare.js';
export {
  publishBatch,
  type BatchAck,
  type BatchError,
  type BatchMessage,
  type BatchOptions,
} from './publish/publish-batch.js';
export type { Schedule } from './publish/timing.js';
export type { PublishAck } from './publish/publish.js';
export type { ReadOptions } from './read/read-stream.js';
export type { Replay, ReplayOptions } from './read/replay.js';
export type { StartPosition } from './read/start-position.js';
export type { StreamMessage } from './stream-message.js';
export type {
  AccountInfo,
  ClusterInfo,
  MessageQuery,
  StoredMessage,
  StreamConfig,
  StreamInfo,
  StreamSource,
} from './manage/stream-types.js';
export type { Streams } from './manage/streams.js';
