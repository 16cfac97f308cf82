import { Logger } from '@nestjs/common';

export const WARNING_CODES = [
  'ACTOR_NEVER_FOUND',
  'ACTOR_NOT_AWAITED',
  'ACTOR_USED_LATE',
  'ACTOR_WITHOUT_ID',
  'ROUTES_CLOSED',
] as const;

/** What a warning is about, in a form that programs can rely on. Later releases may add codes. */
export type AuditWarningCode = (typeof WARNING_CODES)[number];

/** Something that keeps the trail from being complete or right. The message names the remedy. */
export interface AuditWarning {
  code: AuditWarningCode;
  message: string;
}

/** The warnings of one application. Each is logged once, and stays in the status until it is withdrawn. */
export class Warnings {
  private readonly raised = new Map<string, AuditWarning>();

  constructor(private readonly silenced: readonly AuditWarningCode[] = []) {}

  /** `subject` tells apart warnings of one code, such as those of two data sources. */
  raise(code: AuditWarningCode, message: string, subject = ''): void {
    const key = `${code} ${subject}`;
    if (this.isSilenced(code)) return;
    if (!this.raised.has(key)) new Logger('Audit').warn(`${message} [${code}]`);
    this.raised.set(key, { code, message });
  }

  withdraw(code: AuditWarningCode, subject = ''): void {
    this.raised.delete(`${code} ${subject}`);
  }

  isSilenced(code: AuditWarningCode): boolean {
    return this.silenced.includes(code);
  }

  list(): AuditWarning[] {
    return [...this.raised.values()].map((warning) => ({ ...warning }));
  }
}
