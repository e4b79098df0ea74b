/** The stream, the bucket and the consumer at whose leaders and readers the faults are aimed. */
export const BUCKET = 'state';
export const STREAMS = { events: 'EVENTS', bucket: `KV_${BUCKET}` };
export const WORKERS = 'workers';
/** The connection name of the official client. */
export const WITNESS = 'witness';
