export { memoryStream, type MemoryDevice, type MemoryEvent, type MemoryStream } from './memory-stream.js';
