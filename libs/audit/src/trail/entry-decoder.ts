import type { EntityManager } from 'typeorm';
import { isObject } from '../checks/shape.js';
import type { DecodeSession } from '../dialects/dialect.js';
import { keyPartName } from '../dialects/row-expressions.js';
import type { Column, Field } from '../model/audited-entity.js';
import type { AuditedSource } from './audited-source.js';
import { BatchedSession } from './batched-session.js';
import type { EntryRow } from './entry-query.js';
import type { AuditEntry, Change } from './entry.js';

/** Turns stored entries into those that callers see, with values as their entity would hold them. */
export class EntryDecoder {
  private readonly session: DecodeSession;

  /** `sources` are the data sources that write to the rows' table. */
  constructor(
    private readonly sources: readonly AuditedSource[],
    manager: EntityManager,
  ) {
    this.session = new BatchedSession(manager);
  }

  async decode(row: EntryRow): Promise<AuditEntry> {
    return {
      id: row.id,
      type: row.type,
      recordId: row.record_id,
      version: Number(row.version),
      action: row.action,
      changes: await this.changes(row),
      actor:
        row.actor_type === null || row.actor_id === null ? null : { type: row.actor_type, id: row.actor_id },
      owner: row.owner,
      tenant: row.tenant,
      reason: row.reason,
      requestId: row.request_id,
      transactionId: row.transaction_id,
      meta: row.meta === null ? null : (JSON.parse(row.meta) as Record<string, unknown>),
      at: new Date(row.at),
    };
  }

  /** A change that no entity or property explains any more is returned as it is stored. */
  private async changes(row: EntryRow): Promise<Record<string, Change>> {
    const stored = JSON.parse(row.changes) as Record<string, Change>;
    const source = this.sources.find((one) => one.entityOf(row.type));
    const fields = source
      ?.entityOf(row.type)
      ?.fields.filter(({ path }) => Object.hasOwn(stored, path) && !stored[path]?.redacted);
    const decoded = (fields ?? []).map(async (field): Promise<[string, Change]> => {
      const [from, to] = await Promise.all([
        row.action === 'create' ? null : this.fieldValue(stored[field.path]?.from, field, source!),
        row.action === 'delete' ? null : this.fieldValue(stored[field.path]?.to, field, source!),
      ]);
      return [field.path, { from, to }];
    });
    return { ...stored, ...Object.fromEntries(await Promise.all(decoded)) };
  }

  private async fieldValue(stored: unknown, { columns }: Field, source: AuditedSource): Promise<unknown> {
    if (columns.length === 1) return this.columnValue(stored, columns[0], source);
    if (!isObject(stored)) return stored;
    if (Object.values(stored).every((part) => part === null)) return null;
    const parts = columns.map(async (column) => {
      const name = keyPartName(column);
      return [name, await this.columnValue(stored[name], column, source)] as const;
    });
    return Object.fromEntries(await Promise.all(parts));
  }

  private async columnValue(stored: unknown, column: Column, source: AuditedSource): Promise<unknown> {
    // A value from before the column or its transformer changed may not parse, and must stay readable.
    const attempt = (convert: () => unknown): unknown => {
      try {
        return convert();
      } catch {
        return stored;
      }
    };
    const raw =
      stored == null ? null : await attempt(() => source.codecOf(column).decode(stored, this.session));
    return attempt(() => source.dataSource.driver.prepareHydratedValue(raw, column)) ?? null;
  }
}
