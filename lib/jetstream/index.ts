export { acking, type AckingOptions } from './acking.js';
export type { JetStreamOptions } from './api.js';
export type { ConsumeOptions } from './consume.js';
export type { ConsumerMessage } from './consumer-message.js';
export type { ConsumerConfig, ConsumerInfo } from './consumer-types.js';
export type { Consumers } from './consumers.js';
export { JetStreamError } from './errors.js';
export { foldEvents, type Folded, type FoldOptions } from './fold-events.js';
export { jetstream, type JetStream } from './jetstream.js';
export { persistTo, type PersistOptions } from './persist-to.js';
export type { PublishAck, StreamPublishOptions } from './publish.js';
export type { ReadOptions } from './read-stream.js';
export type { Replay, ReplayOptions } from './replay.js';
export type { StartPosition } from './start-position.js';
export type { StreamMessage } from './stream-message.js';
export type {
  AccountInfo,
  ClusterInfo,
  MessageQuery,
  StoredMessage,
  StreamConfig,
  StreamInfo,
  StreamSource,
} from './stream-types.js';
export type { Streams } from './streams.js';
