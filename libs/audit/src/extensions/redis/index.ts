export type { RedisTarget } from './connection.js';
export { type RedisStreamOptions, RedisStreamProcessor } from './redis-stream.processor.js';
