export { ServiceError } from '../client/service-error.js';
export { discover, type DiscoverOptions } from './discover.js';
export type {
  EndpointInfo,
  EndpointStats,
  ServiceIdentity,
  ServiceInfo,
  ServiceReplies,
  ServiceStats,
} from './replies.js';
export type { EndpointOptions, GroupOptions, Service, ServiceGroup, ServiceOptions } from './service-api.js';
export { service } from './service.js';
