import { createHash } from 'node:crypto';
import { toStorableText } from '../../../context/storable-text.js';

const HASH_LENGTH = 32;

/**
 * A trigger fails the write whose id does not fit the store. Here that write has committed, so the text is cut, and
 * a hash keeps it apart from others.
 */
export function fitted(text: string, limit: number): string {
  const storable = toStorableText(text);
  if (storable.length <= limit && storable === text) return text;
  const hash = createHash('sha256').update(text, 'utf16le').digest('hex').slice(0, HASH_LENGTH);
  return `${toStorableText(storable.slice(0, limit - HASH_LENGTH - 1))}~${hash}`;
}
