// All that the layers above may use of JetStream. ESLint keeps them from the other files, which are free to change.

// The API, and its errors.
export { Api, apiOf, type JetStreamOptions } from './api.js';
export type { JetStream } from './jetstream.js';
export { checkName } from './names.js';
export {
  hasErrCode,
  isTransient,
  isUnavailable,
  isUnheard,
  JetStreamError,
  MAX_BYTES_REQUIRED,
  nullOn,
  TryAgain,
  Unanswered,
  WRONG_STREAM,
} from './errors.js';

// Trying again. `retry` is the one loop, and `outlast` runs it on each link in turn.
export { outlast } from './retry/outlast.js';
export { pause } from './retry/pause.js';
export { reportRetry, retry, retryDelay, whenReachable } from './retry/retry.js';

// Streams.
export { ensureStream } from './manage/add-stream.js';
export { lookUp, type KnownStream } from './manage/known-stream.js';
export type { StoredMessage, StreamConfig, StreamInfo, StreamSource } from './manage/stream-types.js';
export { deleteStream, findStream, streamInfo, updateStream } from './manage/streams.js';
export { lacksLeader, leaderView } from './read/leader-view.js';

// Consumers.
export { putConsumer } from './manage/consumers.js';

// Writing. `append` is the conditional write. The rest serves buckets, whose writes keep their order across a mirror.
export { append, type Append, type Appended } from './publish/append.js';
export { MESSAGE_ID, preparePublish } from './publish/prepare.js';
export { ackIn, sendToStream, tryPublish, type PublishAck } from './publish/publish.js';

// Reading one message.
export { getStored } from './manage/get-message.js';
export { decodeStored, getMessage, readLast } from './manage/read-message.js';

// Reading in order.
export { seenIn } from './pull/shared-state.js';
export type { Witness } from './read/continuity.js';
export { readMark, sourceOf, writeMark } from './read/fold-mark.js';
export { followPlan } from './read/follow-plan.js';
export { followStream, type Following, type Marked } from './read/follow-stream.js';
export type { ReadPlan } from './read/read-plan.js';
export { BATCH, planOf, readStream, type ReadOptions, type ReadView } from './read/read-stream.js';
export { checkStart, type StartPosition } from './read/start-position.js';
export { withLoop, type Pace } from './read/with-loop.js';
export { DeliveredMessage, type StreamMessage } from './stream-message.js';

// Letting `acking` take messages that are not JetStream's.
export { keepers } from './consume/ackable.js';
