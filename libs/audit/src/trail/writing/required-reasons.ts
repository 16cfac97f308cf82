// The triggers refuse a write without a reason, because only they know which rows a statement changes.
import type { DataSource } from 'typeorm';
import { addHooks } from '../../adapters/typeorm/hooks.js';
import { contextOfType, type WriteContext } from '../../database/dialects/context.js';
import { MISSING_REASON } from '../../database/dialects/triggers/missing-reason.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { AuditError } from '../../errors/audit.error.js';

const REFUSAL = new RegExp(`^${MISSING_REASON}(\\w+) (.+)$`, 's');

/** It has the shape of an `http-errors` error, to which Nest answers with that status and the message. */
class MissingReasonError extends AuditError {
  readonly status = 400;
  readonly statusCode = 400;
  readonly expose = true;

  constructor(action: string, type: string, cause: unknown) {
    super(
      'REASON_REQUIRED',
      `${MISSING_REASON}${action} ${type}. Give one with audit.with({ reason }, () => …), or with the "reason" option of the call.`,
      { cause },
    );
  }
}

/** The `requireReason` options of one data source's entities. */
export class RequiredReasons {
  private readonly entities: readonly AuditedEntity[];

  constructor(entities: readonly AuditedEntity[]) {
    this.entities = entities.filter(({ needsReason }) => needsReason.length > 0);
  }

  /** Tells the triggers which entries to refuse. Other programs send no context, and so are never refused. */
  addTo(context: WriteContext): WriteContext {
    if (this.entities.length === 0) return context;
    const unexplained = this.entities.flatMap(({ type, needsReason }) => {
      const { reason, meta, tracking } = contextOfType(context, type);
      if (tracking === 'off' || reason?.trim()) return [];
      return [[type, { reason, meta, tracking, refused: needsReason }] as const];
    });
    if (unexplained.length === 0) return context;
    return { ...context, byType: new Map([...(context.byType ?? []), ...unexplained]) };
  }

  /** Turns a trigger's refusal into an AuditError. */
  watch(dataSource: DataSource): void {
    if (this.entities.length === 0) return;
    addHooks(dataSource, 'reasons', {
      query: (_runner, proceed, args) => (proceed(...args) as Promise<unknown>).catch(explain),
    });
  }

  refuseLogMode(): void {
    if (this.entities.length === 0) return;
    throw new AuditError(
      'INVALID_OPTION',
      `${this.entities[0]!.metadata.name}: "requireReason" needs triggers. With capture: 'log' a change is seen only after its commit, too late to refuse it. Remove the option, or use capture: 'trigger'.`,
    );
  }
}

function explain(error: unknown): never {
  const message = (error as { driverError?: Error } | null)?.driverError?.message;
  const [, action, type] = REFUSAL.exec(message ?? '') ?? [];
  throw action && type ? new MissingReasonError(action, type, error) : error;
}
