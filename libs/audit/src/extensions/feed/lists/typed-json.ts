import { isObject } from '../../../errors/shape.js';
import { isBytes, isDate } from '../../../database/dialects/sql/driver-values.js';
import { toPlainJson } from '../../../trail/decoding/exact-json.js';

// JSON that keeps types: a date becomes `{ "$date": … }`, and so on. A user's key that starts with $ gets a second $.

const REVIVERS: Partial<Record<string, (text: string) => unknown>> = {
  $date: (text) => new Date(text),
  $bytes: (text) => Buffer.from(text, 'base64'),
  $bigint: BigInt,
  $number: Number,
};

const hasTag = (value: unknown): boolean =>
  typeof value === 'bigint' || typeof value === 'number' || isDate(value) || isBytes(value);

export const toTypedJson = (value: unknown): string => JSON.stringify(tagged(toPlainJson(value, hasTag)));

export const fromTypedJson = (json: string): unknown => revived(JSON.parse(json));

function tagged(value: unknown): unknown {
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (typeof value === 'number' && !Number.isFinite(value)) return { $number: String(value) };
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) return { $date: value.toJSON() ?? 'invalid' };
  if (isBytes(value)) return { $bytes: Buffer.from(value).toString('base64') };
  if (Array.isArray(value)) return value.map(tagged);
  // The object is copied only where a member changes, which is rare.
  const members: [string, unknown][] = Object.entries(value);
  let isChanged = false;
  for (const member of members) {
    const [key, part] = member;
    [member[0], member[1]] = [key.startsWith('$') ? `$${key}` : key, tagged(part)];
    isChanged ||= member[0] !== key || member[1] !== part;
  }
  return isChanged ? Object.fromEntries(members) : value;
}

function revived(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(revived);
  if (!isObject(value)) return value;
  const members = Object.entries(value);
  const [tag = '', text] = members[0] ?? [];
  if (/^\$[^$]/.test(tag)) return REVIVERS[tag]?.(text as string);
  return Object.fromEntries(
    members.map(([key, part]) => [key.startsWith('$') ? key.slice(1) : key, revived(part)]),
  );
}
