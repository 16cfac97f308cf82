// Recognizes transformers that turn objects into JSON, by what they make of a sample.
import { isDeepStrictEqual } from 'node:util';
import { toList } from '../../errors/shape.js';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditedEntity, Column } from '../audited-entity.js';
import { attempt, looksEncrypted } from '../concealment/encryption.js';

const SAMPLES = ['{"sample":"text"}', '[{"sample":"text"}]'];
const TEXT_TYPE = /string|char|text|clob/i;
/** Other types, such as a vector, take the text of JSON too, but cannot hold a key. */
const WRAPPING_TYPE = /json|blob|binary|bytea|buffer|uint8array/i;

const answers = new WeakMap<Column, boolean>();

const typeNameOf = ({ type }: Column): string => (typeof type === 'function' ? type.name : type);

const isText = (column: Column): boolean => !column.isArray && TEXT_TYPE.test(typeNameOf(column));

const isJsonText = (stored: unknown): boolean =>
  (typeof stored === 'string' || Buffer.isBuffer(stored)) &&
  attempt(() => JSON.parse(stored.toString())) instanceof Object;

function convertsJson(column: Column): boolean {
  const transformers = toList(column.transformer ?? []);
  const through = (value: unknown, way: 'to' | 'from'): unknown =>
    (way === 'to' ? transformers : transformers.toReversed()).reduce(
      (last, one) => attempt(() => one[way](last)),
      value,
    );
  return SAMPLES.some((sample) => {
    const [parsed, read] = [JSON.parse(sample) as unknown, through(sample, 'from')];
    if (isText(column) && isDeepStrictEqual(read, parsed)) return true;
    // A transformer may write only its own class or a Map, which it then has to make itself.
    return [parsed, read].some((value) => value instanceof Object && isJsonText(through(value, 'to')));
  });
}

/** Whether the column's transformer stores an object as the text of JSON. A cipher's envelope does not count. */
function storesJson(column: Column): boolean {
  if (!column.transformer || column.isPrimary || column.referencedColumn) return false;
  if (!answers.has(column)) answers.set(column, convertsJson(column) && !looksEncrypted(column));
  return answers.get(column)!;
}

export const holdsTransformedJson = (column: Column): boolean => isText(column) && storesJson(column);

/** Warns of JSON that the triggers cannot look into: as bytes, or as a string inside a JSON column. */
export function unsearchedWarnings({ type, tracked, revealed }: AuditedEntity): AuditWarning[] {
  const paths = tracked
    .filter(({ path, redacted }) => !redacted && !revealed.includes(path))
    .filter(({ columns: [column] }) => WRAPPING_TYPE.test(typeNameOf(column)) && storesJson(column))
    .map(({ path }) => `${type}.${path}`);
  if (paths.length === 0) return [];
  const message = `A transformer stores ${paths.join(', ')} as JSON in a form that is not searched for secrets. List each in the entity's "redact" option, or in "reveal" if it holds none.`;
  return [{ code: 'SECRET_IN_CLEAR', message }];
}
