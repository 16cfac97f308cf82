// Resolves the names in `redact` and `reveal` that lead into a JSON column.
import { AuditError } from '../../errors/audit.error.js';
import type { Field } from '../audited-entity.js';
import { holdsTransformedJson } from './transformed-json.js';

/** What is redacted inside a JSON column, beside the keys that are named like secrets. Arrays are not part of a path. */
export interface DocumentRules {
  /** The paths whose values are redacted, such as `bank.iban`. */
  readonly hidden: readonly string[];
  /** The paths at and below which a key's name hides nothing. */
  readonly revealed: readonly string[];
  /** Whether the column is plain text, which holds a document only where it begins like one. */
  readonly isText?: true;
}

export const isDocument = ({ columns: [column, other] }: Field): boolean =>
  !other &&
  !column.isPrimary &&
  (['json', 'jsonb', 'simple-json'].includes(column.type as string) || holdsTransformedJson(column));

/** Returns the path inside the field's document that `name` leads to, where `isOwn` accepts a beginning of it. */
export function pathInside(name: string, isOwn: (start: string) => boolean): string | undefined {
  const parts = name.replace(/\[\*?\]/g, '').split('.');
  const length = parts.findIndex((_, n) => n > 0 && isOwn(parts.slice(0, n).join('.')));
  if (length < 0) return undefined;
  const keys = parts.slice(length);
  // A path that can match nothing would leave its secret in clear.
  if (keys.some((key) => /^(\d*|\*+)$|["\\[\]|\p{Cc}]/u.test(key)))
    throw new AuditError(
      'INVALID_OPTION',
      `"${name}" is no path into JSON. Join plain keys with dots, and leave arrays out: "cards.number" means that key in every element of "cards".`,
    );
  return keys.join('.');
}

/** Whether `name` is a path into this field. The module's lists also know a field by the name of its column. */
export function pathInto(field: Field, name: string, isLoose = false): string | undefined {
  const isOwn = (start: string): boolean =>
    start === field.path ||
    (isLoose && (field.path.endsWith(`.${start}`) || field.columns[0].databaseName === start));
  return pathInside(name, isOwn);
}

/** Texts of which a document has at least one if it has any of the hidden paths. Other characters may be escaped. */
export const needlesOf = ({ hidden }: DocumentRules): string[] => [
  ...new Set(
    hidden.flatMap((path) => {
      const key = path.slice(path.lastIndexOf('.') + 1);
      return [`"${key}"`, ...(/^[ -.0-~]*$/.test(key) ? [] : ['\\u', '\\/'])];
    }),
  ),
];

export const sortedOnce = (paths: readonly string[]): string[] => [...new Set(paths)].sort();
