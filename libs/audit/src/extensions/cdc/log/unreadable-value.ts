import { createHash } from 'node:crypto';

/** Stands for a value that cannot be decoded. It is a hash of the bytes, so that a change of the value still shows. */
export type UnreadableValue = bigint;

/** A larger value is not decoded, because a string could not hold its entry. */
export const MAX_VALUE_BYTES = 100 << 20;

/** Such a value in a draft. No other is spelt like this, because a document is recorded as a string. */
export const UNREADABLE_JSON = '{"$unreadable":true}';

export const unreadableValue = (raw: Buffer | string): UnreadableValue =>
  BigInt(`0x${createHash('sha256').update(raw).digest('hex').slice(0, 32)}`);
