import { AuditError } from '../../errors/audit.error.js';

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

const NAMED = 5;

/** A revert or an undo was refused, and nothing has changed. */
export class AuditConflictError extends AuditError {
  override readonly name: string = 'AuditConflictError';
  /** With it, Nest answers 409 where the application does not catch the error. */
  readonly statusCode: number = 409;

  constructor(readonly conflicts: RevertConflict[]) {
    const more = conflicts.length > NAMED ? [`And ${conflicts.length - NAMED} more.`] : [];
    const messages = conflicts.slice(0, NAMED).map(({ message }) => message);
    super('REVERT_CONFLICT', ['Nothing was changed.', ...messages, ...more].join(' '));
    Object.assign(this, { status: 409, expose: true });
  }
}

/** `problem` continues a sentence that begins with the record, or its field. */
export function conflict(
  cause: RevertConflict['cause'],
  { type, recordId, field }: { type: string; recordId: string; field?: string },
  problem: string,
): RevertConflict {
  const subject = `${field === undefined ? '' : `"${field}" of `}${type} ${recordId}`;
  return { cause, type, recordId, ...(field !== undefined && { field }), message: `${subject} ${problem}` };
}
