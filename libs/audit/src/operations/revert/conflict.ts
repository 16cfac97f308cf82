import type { AuditedEntity, Field } from '../../entities/audited-entity.js';
import { AuditError } from '../../errors/audit.error.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import type { SkippedChange } from './revert.options.js';

/** One thing that stands in the way of a revert or an undo. */
export interface RevertConflict {
  /** Later releases may add causes. */
  cause:
    'changed' | 'gone' | 'exists' | 'missingValue' | 'dependents' | 'constraint' | 'pruned' | 'unknownType';
  type?: string;
  recordId?: string;
  field?: string;
  message: string;
}

const MAX_IN_MESSAGE = 5;

/** A revert or an undo was refused, and nothing has changed. */
export class AuditConflictError extends AuditError {
  override readonly name: string = 'AuditConflictError';
  /** With it, Nest answers 409 where the application does not catch the error. */
  readonly statusCode: number = 409;

  constructor(readonly conflicts: RevertConflict[]) {
    const more = conflicts.length > MAX_IN_MESSAGE ? [`And ${conflicts.length - MAX_IN_MESSAGE} more.`] : [];
    const messages = conflicts.slice(0, MAX_IN_MESSAGE).map(({ message }) => message);
    super('REVERT_CONFLICT', ['Nothing was changed.', ...messages, ...more].join(' '));
    Object.assign(this, { status: 409, expose: true });
  }
}

/** `problem` continues a sentence that begins with the record, or its field. */
export function conflict(
  cause: RevertConflict['cause'],
  { type, recordId, field }: SkippedChange,
  problem: string,
): RevertConflict {
  const name = `${field === undefined ? '' : `"${field}" of `}${type} ${recordId}`;
  return { cause, type, recordId, ...(field !== undefined && { field }), message: `${name} ${problem}` };
}

export const changedAgain = (field: SkippedChange, when = 'since'): RevertConflict =>
  conflict('changed', field, `was changed again ${when}. Use "force" to overwrite that.`);

/** MySQL quotes all parts of a duplicate key, also a redacted one that the revert does not write. */
function hasQuotableSecret({ concealed, secrets, fields, metadata }: AuditedEntity): boolean {
  const unique = [...metadata.uniques, ...metadata.indices.filter(({ isUnique }) => isUnique)];
  const isInKey = ({ columns: [column] }: Field): boolean =>
    unique.some(({ columns }) => columns.length > 1 && columns.includes(column));
  return concealed.length > 0 || fields.some((field) => secrets.includes(field.path) && isInKey(field));
}

/** The database's refusal can quote a value, so where that may be a secret it ends before the first quote. */
export function withoutQuotedValues(
  error: AuditConflictError,
  source: AuditedDataSource,
): AuditConflictError {
  const mayTell = ({ cause, type = '' }: RevertConflict): boolean => {
    const entity = source.entityOf(type);
    return cause === 'constraint' && entity !== undefined && hasQuotableSecret(entity);
  };
  if (!error.conflicts.some(mayTell)) return error;
  const cut = (message: string): string => message.replace(/(by the database: [^'"]*)['"].*/s, '$1…');
  return new AuditConflictError(
    error.conflicts.map((one) => (mayTell(one) ? { ...one, message: cut(one.message) } : one)),
  );
}
