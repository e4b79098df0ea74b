// The entry points of nkeys.js break browser bundles, and its key pairs need a helper that is set globally, so only
// its codec is used. That is CommonJS, and the build turns this file into an ES module with the codec inside.
export { Codec } from 'nkeys.js/lib/codec.js';
