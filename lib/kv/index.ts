export { bucket, type Bucket, type BucketOptions, type BucketStatus } from './bucket.js';
export type { KvDeletion, KvEntry, KvEvent } from './entries.js';
export { createBucket, deleteBucket, type CreateBucketOptions } from './manage.js';
export type { BucketViews, KeyFilter } from './views.js';
