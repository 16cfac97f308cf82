// Recognizes transformers that turn objects into JSON, by what they make of a sample.
import type { ValueTransformer } from 'typeorm';
import { toList } from '../../errors/shape.js';
import type { AuditWarning } from '../../errors/warnings.js';
import type { AuditedEntity, Column } from '../audited-entity.js';
import { attempt, looksEncrypted } from '../concealment/encryption.js';

const SAMPLE = '{"sample":"text"}';
const TEXT_TYPE = /string|char|text|clob/i;

const answers = new WeakMap<Column, boolean>();

const isJsonText = (stored: unknown): boolean =>
  (typeof stored === 'string' || Buffer.isBuffer(stored)) &&
  attempt(() => JSON.parse(stored.toString())) instanceof Object;

function convertsJson(transformers: readonly ValueTransformer[]): boolean {
  const through = (value: unknown, way: 'to' | 'from'): unknown =>
    (way === 'to' ? transformers : transformers.toReversed()).reduce(
      (last, one) => attempt(() => one[way](last)),
      value,
    );
  return [SAMPLE, `[${SAMPLE}]`].some((sample) => {
    // A transformer may write only its own class or a Map, which it then has to make itself.
    const values = [JSON.parse(sample) as unknown, through(sample, 'from')];
    return values.some((value) => value instanceof Object && isJsonText(through(value, 'to')));
  });
}

/** Whether the column's transformer stores an object as the text of JSON. A cipher's envelope does not count. */
function storesJson(column: Column): boolean {
  if (!column.transformer || column.isPrimary || column.referencedColumn) return false;
  if (!answers.has(column))
    answers.set(column, convertsJson(toList(column.transformer)) && !looksEncrypted(column));
  return answers.get(column)!;
}

const isText = ({ type, isArray }: Column): boolean =>
  !isArray && TEXT_TYPE.test(typeof type === 'function' ? type.name : type);

export const holdsTransformedJson = (column: Column): boolean => isText(column) && storesJson(column);

/** Warns of JSON that the triggers cannot look into: as bytes, or as a string inside a JSON column. */
export function unsearchedWarnings({ type, tracked, revealed }: AuditedEntity): AuditWarning[] {
  const paths = tracked
    .filter(({ path, redacted }) => !redacted && !revealed.includes(path))
    .filter(({ columns: [column] }) => !isText(column) && storesJson(column))
    .map(({ path }) => `${type}.${path}`);
  if (paths.length === 0) return [];
  const message = `A transformer stores ${paths.join(', ')} as JSON in a form that is not searched for secrets. List each in the entity's "redact" option, or in "reveal" if it holds none.`;
  return [{ code: 'SECRET_IN_CLEAR', message }];
}
