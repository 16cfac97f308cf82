// Recognizes transformers that encrypt, by their names and by what they make of a sample.
import { isDeepStrictEqual } from 'node:util';
import type { ValueTransformer } from 'typeorm';
import { toList } from '../../errors/shape.js';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditedEntity, Column } from '../audited-entity.js';

const SAMPLE = 'a'.repeat(256);
/** An encoding such as Base64 keeps the sample's repetition, and a cipher does not. */
const REPETITION = /(.{1,8})\1{7}/s;

/** Returns `undefined` where the transformer does not take the value, or does not answer at once. */
export function attempt(convert: () => unknown): unknown {
  try {
    const result = convert();
    return result instanceof Promise ? void result.catch(() => undefined) : result;
  } catch {
    return undefined;
  }
}

function scrambles(transformer: ValueTransformer): boolean {
  const stored = attempt(() => transformer.to(SAMPLE));
  const text = attempt(() => (Buffer.isBuffer(stored) ? stored.toString('latin1') : JSON.stringify(stored)));
  if (typeof text !== 'string' || REPETITION.test(text)) return false;
  if (text.length >= SAMPLE.length) return true;
  // What is shorter is a hash or is compressed, unless it differs each time and can still be read.
  const again = attempt(() => transformer.to(SAMPLE));
  return !isDeepStrictEqual(stored, again) && attempt(() => transformer.from(stored)) === SAMPLE;
}

const isNamedLikeCipher = (transformer: ValueTransformer): boolean =>
  /(en|de)crypt|cipher/i.test(String(transformer.constructor?.name));

export const looksEncrypted = ({ transformer = [] }: Column): boolean =>
  toList(transformer).some((one) => isNamedLikeCipher(one) || scrambles(one));

/** Returns the warning for the recorded properties that seem encrypted, and about which no option has decided. */
export function unconcealedWarnings({ type, tracked, revealed }: AuditedEntity): AuditWarning[] {
  const paths = tracked
    .filter(({ path, redacted }) => !redacted && !revealed.includes(path))
    .filter(({ columns: [column] }) => !column.isPrimary && looksEncrypted(column))
    .map(({ path }) => `${type}.${path}`);
  if (paths.length === 0) return [];
  const message = `A transformer seems to encrypt ${paths.join(', ')}, which routes, exports and feeds show decrypted. List each in the entity's "conceal" option, or in "reveal" if it may be shown.`;
  return [{ code: 'ENCRYPTED_NOT_CONCEALED', message }];
}
