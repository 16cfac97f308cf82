import type { AuditWarning, AuditWarningCode } from '../../errors/warnings.js';

export const CHECKS = [
  'triggers',
  'context',
  'rights',
  'secrets',
  'links',
  'follower',
  'processors',
  'seals',
] as const;
export type Check = (typeof CHECKS)[number];

export interface Finding {
  readonly check: Check;
  /** A fault loses entries, leaks values or holds up their delivery. A notice needs no action now. */
  readonly severity: 'fault' | 'notice';
  readonly code: string;
  /** It ends with the remedy. */
  readonly message: string;
}

export const fault = (check: Check, code: string, message: string): Finding => ({
  check,
  severity: 'fault',
  code,
  message,
});
export const notice = (check: Check, code: string, message: string): Finding => ({
  check,
  severity: 'notice',
  code,
  message,
});

/** The warnings that are not listed are about what is recorded, and belong to `triggers`, or in log mode to `follower`. */
const CHECK_OF: Partial<Record<AuditWarningCode, Check>> = {
  CONTEXT_LOST: 'context',
  DATABASE_WENT_BACK: 'processors',
  ENCRYPTED_NOT_CONCEALED: 'secrets',
  LINKS_NOT_RECORDED: 'links',
  ROW_SECURITY_BYPASSED: 'rights',
  ROW_SECURITY_HIDES_ENTRIES: 'rights',
  SECRET_IN_CLEAR: 'secrets',
  SECRET_IN_OLD_ENTRIES: 'secrets',
  SECRET_KEPT: 'secrets',
  TRAIL_EXPOSED: 'rights',
  VERSIONS_NOT_DEFERRED: 'rights',
};

/**
 * Under these warnings every write is recorded, and no value is shown that should not be. A follower's warnings tell of
 * the past or of a guess, and what it loses now is among its problems.
 */
const HARMLESS: readonly AuditWarningCode[] = [
  'EXCEPTION_OVERRULED',
  'FOLLOWER_WARNING',
  'SEARCH_INDEX_MISSING',
  'SECRET_KEPT',
  'TRIGGERS_ORPHANED',
  'TRIGGERS_OUTDATED',
];

export const fromWarning = ({ code, message }: AuditWarning, capture: Check): Finding =>
  (HARMLESS.includes(code) ? notice : fault)(CHECK_OF[code] ?? capture, code, message);
