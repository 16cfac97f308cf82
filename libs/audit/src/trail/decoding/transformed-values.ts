// Judges stored values by what a column's transformer reads from them. Encryption with a random IV stores one value in
// ever new forms, and after a change of keys it can no longer read the old ones.
import { isDeepStrictEqual } from 'node:util';
import { isBytes, isDate } from '../../database/dialects/sql/driver-values.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import { attempt, looksEncrypted } from '../../entities/concealment/encryption.js';
import { isMasked } from '../../entities/redaction/masking.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import type { Change } from '../entry.js';
import { toExactJson } from './exact-json.js';
import { unshelved } from './shelf.js';

type Source = Pick<AuditedDataSource, 'codecOf' | 'dataSource'>;

/** The types that only the database can parse are compared as they are stored. */
const NO_DATABASE = {
  evaluate(): never {
    throw new TypeError('The value cannot be read without the database.');
  },
};

/** The database matches keys by their stored values, whatever a transformer makes of them. */
export const isTransformed = ({ columns: [column] }: Field): boolean =>
  Boolean(column.transformer) && !column.isPrimary && !column.referencedColumn;

/** Returns the value as the driver gives it, or `undefined` where there is none or it cannot be had at once. */
function rawOf(source: Source, column: Column, kept: unknown): unknown {
  const stored = unshelved(kept);
  if (stored == null || isMasked(stored)) return undefined;
  return attempt(() => source.codecOf(column).decode(stored, NO_DATABASE));
}

/** An object without visible members keeps its state private, so that any two of them look equal. */
function isOpaque(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || isDate(value) || isBytes(value)) return false;
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return (!isPlain && toExactJson(value) === '{}') || Object.values(value).some(isOpaque);
}

/** Whether the transformer reads one value from both stored ones. In doubt it does not, so that no change is hidden. */
export function readsSame(source: Source, field: Field, a: unknown, b: unknown): boolean {
  if (!isTransformed(field)) return false;
  const [column] = field.columns;
  const { driver } = source.dataSource;
  const raws = (): unknown[] => [a, b].map((stored) => rawOf(source, column, stored));
  const written = (value: unknown): unknown => driver.preparePersistentValue(value, column);
  const compare = (): boolean => {
    const given = raws();
    if (given.includes(undefined)) return false;
    const [one, other] = given.map((raw) => attempt(() => driver.prepareHydratedValue(raw, column)));
    // Some transformers give null for whatever they cannot read.
    if (one == null || !isDeepStrictEqual(one, other)) return false;
    const form = written(one);
    if (!isDeepStrictEqual(form, written(one)))
      return !isOpaque(one) && toExactJson(one) === toExactJson(other);
    // A transformer that masks what it reads makes all values look equal, but does not write either of them back.
    const isForm = (raw: unknown): boolean =>
      isDeepStrictEqual(raw, form) || (typeof raw === 'string' ? raw : JSON.stringify(raw)) === String(form);
    return isDeepStrictEqual(form, written(other)) && raws().some(isForm);
  };
  return attempt(compare) === true;
}

/** Whether a stored change only wrote the field's value in another form. */
export const isRewrite = (source: Source, field: Field, change: Change | undefined): boolean =>
  change !== undefined && change.from !== change.to && readsSame(source, field, change.from, change.to);

/** Whether `find` would fail on this stored value, or make nonsense of it. */
export function isUndecodable(source: Source, field: Field, stored: unknown): boolean {
  const [column] = field.columns;
  const raw = isTransformed(field) ? rawOf(source, column, stored) : undefined;
  if (raw === undefined) return false;
  const read = attempt(() => {
    const value: unknown = source.dataSource.driver.prepareHydratedValue(raw, column);
    return { value: value instanceof Promise ? (attempt(() => value) ?? true) : value };
  }) as { value: unknown } | undefined;
  if (!read) return true;
  // With a wrong key, a cipher without a checksum gives bytes that are no text. Some transformers catch the error.
  const isNonsense = read.value == null || (typeof read.value === 'string' && read.value.includes('\uFFFD'));
  return isNonsense && raw !== '' && looksEncrypted(column);
}
