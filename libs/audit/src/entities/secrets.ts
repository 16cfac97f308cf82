// Recognizes the columns that are redacted by default.
import type { Column } from './audited-entity.js';

const SECRET =
  /pass(word|wd|phrase)|(^|_)pwd(_|$)|(secret|token|credential)s?(hash|digest|key)?(_|$)|(api|private)_?key/;

const toWords = (name: string): string =>
  name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/[^A-Za-z]+/g, '_')
    .toLowerCase();

export const isSecretName = (name: string): boolean => SECRET.test(toWords(name));

export const looksSecret = (column: Column): boolean => isSecretColumn(column, []);

/** `followed` are the foreign keys that have led to this column. Two tables' keys can point at each other. */
function isSecretColumn(column: Column, followed: readonly Column[]): boolean {
  if (!column.isSelect) return true;
  // `tokenId` points at a secret and is not one. A foreign key is as secret as what it points at.
  if (column.referencedColumn)
    return !followed.includes(column) && isSecretColumn(column.referencedColumn, [...followed, column]);
  const names = [column.propertyPath, column.databaseName].map(toWords);
  if (column.isPrimary && names.some((name) => /(^|_)(uu)?id$/.test(name))) return false;
  return names.some((name) => SECRET.test(name));
}
