import { eventually } from './record.js';

/** Holds back what a client sends through a proxy, from the first chunk that has `words`. */
export function holdFrom(proxy, words) {
  const held = [];
  proxy.toServer = (bytes) => {
    if (!held.length && !bytes.includes(words)) return bytes;
    held.push(bytes);
    return '';
  };
  return {
    reached: () => eventually(() => held.length),
    release: () => (proxy.toServer = (bytes) => Buffer.concat([...held.splice(0), bytes])),
  };
}
