import type { EntityManager } from 'typeorm';
import { dropIgnored } from '../../context/ignored-fields.js';
import { givenMeta, impersonatorOf } from '../../context/impersonator-meta.js';
import { allMaybePromises, andThen, type MaybePromise } from '../../context/timing/maybe-promise.js';
import type { Field } from '../../entities/audited-entity.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';
import type { EntryFacts, EntryRow } from '../reading/entry-query.js';
import type { AuditEntry, Change, ErasedPart } from '../entry.js';
import { markConcealed } from './concealed.js';
import { type Keep, keptChanges } from './shelf.js';
import { isRewrite } from './transformed-values.js';
import { unreadable } from './unreadable.js';
import { ValueDecoder } from './value-decoder.js';

const erasedParts = (columns: string): ErasedPart[] =>
  columns
    .replace('actor_id', 'actor')
    .split(',')
    .filter((column) => column !== 'bookkeeping') as ErasedPart[];

function readableMeta(stored: string | null): AuditEntry['meta'] {
  try {
    return givenMeta(stored);
  } catch (error) {
    return { ...unreadable(error, stored) };
  }
}

/** Turns stored entries into those that callers see, with values as their entity would hold them. */
export class EntryDecoder {
  private readonly values: Map<AuditedDataSource, ValueDecoder>;

  /** `sources` are the data sources that write to the rows' table. */
  constructor(
    private readonly sources: readonly AuditedDataSource[],
    manager: EntityManager,
    private readonly keep?: Keep,
  ) {
    this.values = new Map(sources.map((source) => [source, new ValueDecoder(source, manager)]));
  }

  async decodeAll(rows: readonly EntryRow[]): Promise<AuditEntry[]> {
    return allMaybePromises(rows.map((row) => this.decode(row)));
  }

  decode(row: EntryRow): MaybePromise<AuditEntry> {
    return this.withChanges(row, keptChanges(row.changes, this.keep));
  }

  /** As `decode`, for a row whose changes are parsed already. */
  withChanges(row: EntryFacts, stored: Record<string, Change>): MaybePromise<AuditEntry> {
    const impersonator = impersonatorOf(row.meta);
    return andThen(this.changes(row, stored), (changes) => ({
      id: row.id,
      type: row.type,
      recordId: row.record_id,
      version: Number(row.version),
      action: row.action,
      changes,
      actor:
        row.actor_type === null || row.actor_id === null ? null : { type: row.actor_type, id: row.actor_id },
      ...(impersonator && { impersonator }),
      owner: row.owner,
      tenant: row.tenant,
      reason: row.reason,
      requestId: row.request_id,
      transactionId: row.transaction_id,
      meta: readableMeta(row.meta),
      at: new Date(row.at),
      ...(row.erased !== null && { erased: erasedParts(row.erased) }),
      ...(row.ordinal !== null && {
        origin: { schema: row.table_schema, table: row.table_name, ordinal: Number(row.ordinal) },
      }),
    }));
  }

  private changes(
    { type, action, meta }: EntryFacts,
    stored: Record<string, Change>,
  ): MaybePromise<Record<string, Change>> {
    dropIgnored(stored, meta);
    const source = this.sources.find((one) => one.entityOf(type)) ?? this.sources[0]!;
    const absent = { from: action === 'create', to: action === 'delete' };
    const entity = source.entityOf(type);
    for (const [path, change] of Object.entries(stored)) {
      const named = (name?: string): Field | undefined => entity?.fields.find((one) => one.path === name);
      const field = change.from == null ? undefined : (named(path) ?? named(entity?.renamed.get(path)));
      if (field && isRewrite(source, field, change)) delete stored[path];
    }
    return andThen(this.values.get(source)!.changes(stored, entity, absent), (changes) => {
      for (const [path, change] of Object.entries(changes))
        if (source.wasConcealed(type, path)) markConcealed(change);
      return changes;
    });
  }
}
