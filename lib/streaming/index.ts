export { bridgeToJetStream, type BridgeOptions, type BridgeProgress } from './bridge/bridge.js';
export type { ChannelStart } from './positions.js';
export type {
  ChannelMessage,
  ChannelObserveOptions,
  ChannelPublishOptions,
  ChannelReadOptions,
  Streaming,
  StreamingMessage,
  StreamingOptions,
} from './streaming-api.js';
export { streaming } from './streaming.js';
