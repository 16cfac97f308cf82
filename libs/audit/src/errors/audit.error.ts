/** What went wrong, in a form that programs can rely on. Later releases may add codes. */
export type AuditErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_ARGUMENT'
  | 'INVALID_FILTER'
  | 'INVALID_ACTOR'
  | 'INVALID_STAMP'
  | 'CONTEXT_TOO_LARGE'
  | 'UNKNOWN_TYPE'
  | 'UNKNOWN_VERSION'
  | 'UNKNOWN_REQUEST'
  | 'UNKNOWN_PROCESSOR'
  | 'UNKNOWN_TENANT'
  | 'PAST_UNKNOWN'
  | 'REVERT_CONFLICT'
  | 'UNSUPPORTED_DATABASE'
  | 'UNSUPPORTED_FORMAT'
  /** This version of TypeORM, Nest or a driver lacks something that the package relies on. */
  | 'UNSUPPORTED_VERSION'
  | 'MISSING_PRIVILEGE'
  | 'MISSING_TABLE'
  | 'SCHEMA_OUT_OF_DATE'
  | 'INSTALL_FAILED'
  | 'TRUNCATE_REFUSED'
  /** The entity has `requireReason`, and the write gives none. */
  | 'REASON_REQUIRED'
  | 'NOT_STARTED'
  /** Log capture needs a setting of the server, or its `setup`. */
  | 'LOG_NOT_READY'
  /** The follower cannot go on from its position without skipping changes. */
  | 'LOG_LOST'
  /** The trail is sealed, and this process cannot sign. */
  | 'SEAL_KEY_MISSING'
  /** A seal, or an entry that is to be pruned, is not as it was signed. */
  | 'SEAL_BROKEN'
  /** Redis, a broker or another database cannot be reached. A processor that throws it is retried, and parks nothing. */
  | 'UNAVAILABLE';

/** Every error of this package. The message names the cause and says what to do. */
export class AuditError extends Error {
  override readonly name: string = 'AuditError';

  constructor(
    readonly code: AuditErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** Never throws, although anything can be thrown, such as an object that has no text. */
export function messageOf(error: unknown): string {
  try {
    // A refused connection to a name with several addresses has no message of its own.
    if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
    return String(error instanceof Error ? error.message : error);
  } catch {
    return 'An error without a message.';
  }
}

/** Goes by the error's name, because it may come from the package's other build, ESM or CommonJS. */
export const isUnavailable = (error: unknown): boolean =>
  (error as AuditError | null)?.name === 'AuditError' && (error as AuditError).code === 'UNAVAILABLE';
