import { Logger } from '@nestjs/common';

export const WARNING_CODES = [
  'ACTOR_NEVER_FOUND',
  'ACTOR_NOT_AWAITED',
  'ACTOR_USED_LATE',
  'ACTOR_WITHOUT_ID',
  'CONTEXT_LOST',
  'DATABASE_WENT_BACK',
  'DATA_SOURCE_NOT_LISTED',
  'ENCRYPTED_NOT_CONCEALED',
  'FOLLOWER_WARNING',
  'FOLLOWER_WITHOUT_ENTITIES',
  'LINKS_NOT_RECORDED',
  'LOG_NOT_SET_UP',
  'NOTHING_TO_FOLLOW',
  'RECORDING_GAP',
  'REPLICAS_AT_RISK',
  'ENTITY_SKIPPED',
  'EXCEPTION_OVERRULED',
  'ROUTES_CLOSED',
  'ROW_SECURITY_BYPASSED',
  'ROW_SECURITY_HIDES_ENTRIES',
  'TABLE_SKIPPED',
  'SCHEMA_NOT_AUDITED',
  'TENANTS_NOT_COPIED',
  'TENANTS_SKIPPED',
  'SEARCH_INDEX_MISSING',
  'SECRET_IN_CLEAR',
  'SECRET_IN_OLD_ENTRIES',
  'SECRET_KEPT',
  'TRAIL_EXPOSED',
  'TRIGGERS_AHEAD',
  'TRIGGERS_LOST',
  'TRIGGERS_NOT_UPDATED',
  'TRIGGERS_ORPHANED',
  'TRIGGERS_OUTDATED',
  'TYPE_RENAMED',
  'VERSIONS_NOT_DEFERRED',
] as const;

/** What a warning is about, in a form that programs can rely on. Later releases may add codes. */
export type AuditWarningCode = (typeof WARNING_CODES)[number];

/** Something that keeps the trail from being complete or right. The message names the remedy. */
export interface AuditWarning {
  code: AuditWarningCode;
  message: string;
}

/** The result of some checks: for each code its message, or `undefined` where the check found nothing. */
export type Findings = Partial<Record<AuditWarningCode, string>>;

/** The warnings of one application. Each is logged once, and stays in the status until it is withdrawn. */
export class Warnings {
  private readonly raised = new Map<string, AuditWarning & { holds?: () => boolean }>();

  constructor(private readonly silenced: readonly AuditWarningCode[] = []) {}

  /**
   * `subject` tells apart warnings of one code, such as those of two data sources. Where `holds` is given, the
   * warning is withdrawn once that is false.
   */
  raise(code: AuditWarningCode, message: string, subject = '', holds?: () => boolean): void {
    const key = `${code} ${subject}`;
    if (this.isSilenced(code)) return;
    if (!this.raised.has(key)) new Logger('Audit').warn(`${message} [${code}]`);
    this.raised.set(key, { code, message, holds });
  }

  withdraw(code: AuditWarningCode, subject = ''): void {
    this.raised.delete(`${code} ${subject}`);
  }

  /** Raises what was found, and withdraws what was checked and not found. */
  report(findings: Findings, subject = ''): void {
    for (const [code, message] of Object.entries(findings) as [AuditWarningCode, string?][])
      if (message === undefined) this.withdraw(code, subject);
      else this.raise(code, message, subject);
  }

  isSilenced(code: AuditWarningCode): boolean {
    return this.silenced.includes(code);
  }

  list(): AuditWarning[] {
    for (const [key, { holds }] of this.raised) if (holds && !holds()) this.raised.delete(key);
    return [...this.raised.values()].map(({ code, message }) => ({ code, message }));
  }
}
