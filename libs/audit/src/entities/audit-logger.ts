import type { Actor } from '../context/actor.js';

/** A statement that may write entries of the logger's entity. */
export interface AuditLoggerEvent {
  /** The entries' type. */
  readonly type: string;
  /** `insert`, `update`, `softDelete`, `restore`, `delete` or the name given to `log`. Absent for raw SQL and cascades. */
  readonly operation?: string;
  /** The values that an insert or update sets, one object a row, with the key where `save` knows it. */
  readonly values: readonly Readonly<Record<string, unknown>>[];
  readonly actor: Actor | null;
  readonly reason: string | null;
  readonly meta: Readonly<Record<string, unknown>>;
}

/** Each part that is given replaces the event's. */
export interface AuditLoggerResult {
  reason?: string | null;
  meta?: object | null;
}

/**
 * An injectable class that shapes the reason and meta of one entity's entries.
 *
 * @example
 * describe({ meta }: AuditLoggerEvent) { return { meta: { ...meta, release: this.config.release } }; }
 */
export interface AuditLogger {
  describe(event: AuditLoggerEvent): AuditLoggerResult | undefined | Promise<AuditLoggerResult | undefined>;
}
