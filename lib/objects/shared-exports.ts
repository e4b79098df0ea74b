// What the entry points for browsers and for Node have in common.
export { deleteObjectStore, type ObjectStoreOptions } from './manage.js';
export type {
  ObjectChunks,
  ObjectDetails,
  ObjectInfo,
  ObjectLink,
  ObjectSource,
  ObjectStore,
  ObjectStoreStatus,
  PutObjectOptions,
  PutProgress,
} from './store-api.js';
