// What both entry points export. Each adds `createClient` and `connect` on its own transport.
export type { NatsEvent, NatsStatus } from '../engine/events.js';
export type { Authenticator, Credentials, Login, OutboxOptions, Provided } from '../engine/options.js';
export type { ServerCertificate, TlsOptions } from '../engine/tls-options.js';
export type { DialTarget, Link, LinkListener, ServerAddress, Transport } from '../engine/transport.js';
export { NatsError, type ErrorCode } from '../errors/nats-error.js';
export type { ServerInfo } from '../protocol/frames.js';
export type { HeadersInput, MessageHeaders } from '../protocol/headers.js';
export { mqttToSubject, subjectToMqtt } from '../protocol/mqtt.js';
export { subjectTemplate, type SubjectTemplate } from '../protocol/subject-template.js';
export { matchesSubject } from '../protocol/subjects.js';
export type { WebSocketConstructor } from '../transport/websocket.js';
export type { ClientOptions, ClientStats, NatsClient } from './client-api.js';
export {
  bytes,
  json,
  text,
  type Codec,
  type Decoder,
  type Encoder,
  type SchemaIssue,
  type StandardSchema,
} from './codecs.js';
export { DecodeError, type DecodeErrorPolicy } from './decode-errors.js';
export type { DrainTrigger } from './drain-on.js';
export { holdOpen } from './hold-open.js';
export type { Message, PublishOptions } from './message.js';
export type { ObserveOptions, Subjects } from './observe.js';
export { publishTo } from './publish-to.js';
export type { RequestManyOptions, RequestOptions } from './request.js';
export type { RequestHandler, ServeOptions } from './serve.js';
export { ServiceError } from './service-error.js';
