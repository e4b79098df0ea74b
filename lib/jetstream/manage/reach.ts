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

/** Whether the API is, by all appearances, the connected server's own. Only a stream's info can make that certain. */
export function seemsNear({ connection: { info: server }, isRemote, prefix }: Api): boolean {
  return !!server?.jetstream && (!isRemote || prefix === `$JS.${server.domain}.API`);
}

/** Whether the stream is on the connected server, or in its cluster. A leaf node never has the cluster name of its hub. */
function isNear(api: Api, { cluster }: StreamInfo): boolean {
  const server = api.connection.info;
  // A single server names itself as the leader, but before 2.10 it says nothing.
  if (!cluster) return seemsNear(api);
  return server?.cluster && cluster.name ? cluster.name === server.cluster : cluster.leader === server?.server_name;
}

/** Whether `STREAM.MSG.GET` is safe: no leaf link lies before the stream, or it holds and takes only small messages. */
export function canAskLeader(api: Api, info: StreamInfo): boolean {
  return isNear(api, info) || (takesOnlySmall(api, info) && fitsAsBase64(api, info.state.bytes));
}

/** This alone proves nothing about what the stream holds: a message may be older than the limit. */
export function takesOnlySmall(api: Api, { config }: StreamInfo): boolean {
  const { max_msg_size: largest = -1 } = config;
  return largest > 0 && fitsAsBase64(api, largest);
}
