// The parts of the library that the program uses and the package does not export.
/* eslint-disable no-restricted-imports */
export { TimeZone } from '../../lib/operators/time-zone.js';
export { deviceTime } from '../../lib/readings/device-time.js';
export { parseJson, payloadText } from '../../lib/readings/json-payload.js';
export { readingValue } from '../../lib/readings/json-values.js';
