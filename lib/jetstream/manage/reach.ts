// A server cuts a leaf link that brings it a message over its `max_payload`. Routes, gateways and clients have no such
// check. `STREAM.MSG.GET` answers in base64, so across a leaf link any message over three quarters of the limit
// takes the link down. Looking at a message's size first does not help, since a larger one may replace it.
import type { Api } from '../api.js';
import type { StreamInfo } from './stream-types.js';

/** Room for the subject and the rest of the JSON around a message. */
const REPLY_OVERHEAD = 4096;

/** Whether a message of `size` bytes fits through a leaf link as the reply of `STREAM.MSG.GET`. */
export function fitsAsBase64({ connection }: Api, size: number): boolean {
  return (size * 4) / 3 + REPLY_OVERHEAD <= (connection.info?.max_payload ?? 0);
}

/** Whether `STREAM.MSG.GET` is safe: the stream is on our server or in its cluster, or takes only small messages. */
export function canAskLeader(api: Api, { cluster, config }: StreamInfo): boolean {
  const server = api.connection.info;
  // A leaf node and its hub never share a cluster name. A single server is its own leader.
  const isNear =
    server?.cluster && cluster?.name ? cluster.name === server.cluster : cluster?.leader === server?.server_name;
  const { max_msg_size: largest = -1 } = config;
  return isNear || (largest > 0 && fitsAsBase64(api, largest));
}
