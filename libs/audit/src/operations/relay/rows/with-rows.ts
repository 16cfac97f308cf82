import type { ObjectLiteral } from 'typeorm';
import { grouped } from '../../../database/dialects/sql/sql-text.js';
import { committed } from '../../../database/positions/landmark.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { type PastEntity, pastEntity } from '../../history/past-entity.js';
import type { StoredRow } from '../../history/record-table.js';
import { TrailReader } from '../../history/trail-reader.js';
import { sidesOf } from './entry-sides.js';

/**
 * What a processor with the option `rows` gets. A side is `null` where the record did not exist. It is absent where
 * the type has no entity, or where the past cannot be known.
 */
export interface AuditEntryWithRows<Entity = ObjectLiteral> extends AuditEntry {
  before?: PastEntity<Entity> | null;
  after?: PastEntity<Entity> | null;
}

/** On a connection that all requests share, a row could hold a change that rolls back before its entry is read. */
class CommittedReader extends TrailReader {
  override rowsAtOnce<Result>(sql: string): Promise<Result[]> {
    return this.appDialect.tailing.sharesConnection ? committed(this.appDialect)(sql) : super.rowsAtOnce(sql);
  }
}

/**
 * Adds the rows to the entries. Small entries can belong to large rows, so it yields as many records at a time as
 * fit into memory together. `sources` are the data sources that write to the entries' table.
 */
export async function* withRows(
  sources: readonly AuditedDataSource[],
  entries: readonly AuditEntry[],
): AsyncGenerator<AuditEntryWithRows[]> {
  const types = new Map<
    string,
    { reader: TrailReader; entity: AuditedEntity; portionOf: Map<string, number> }
  >();
  try {
    for (const [type, own] of grouped(entries, (entry) => entry.type)) {
      const source = sources.find((one) => one.entityOf(type));
      if (!source) continue;
      const [reader, entity] = [
        new CommittedReader(source, source.dataSource.manager),
        source.entityOf(type)!,
      ];
      const portions = await reader
        .table(entity)
        .inPortions([...new Set(own.map(({ recordId }) => recordId))]);
      types.set(type, {
        reader,
        entity,
        portionOf: new Map(portions.flatMap((ids, n) => ids.map((id) => [id, n]))),
      });
    }
    const portions = grouped(entries, ({ type, recordId }) => types.get(type)?.portionOf.get(recordId) ?? 0);
    for (const portion of portions.values()) {
      const copies = portion.map((entry) => ({ ...entry }));
      for (const [type, own] of grouped(copies, (entry) => entry.type)) {
        const known = types.get(type);
        if (known) await addRows(known.reader, known.entity, own);
      }
      yield copies;
    }
  } catch (cause) {
    // A table that cannot be read is no fault of an entry.
    throw new AuditError('UNAVAILABLE', `The rows of the entries cannot be read: ${messageOf(cause)}`, {
      cause,
    });
  }
}

async function addRows(
  reader: TrailReader,
  entity: AuditedEntity,
  entries: AuditEntryWithRows[],
): Promise<void> {
  const sides = await sidesOf(reader, entity, entries);
  const shown = (row: StoredRow): StoredRow =>
    new Map([...row].filter(([path]) => !entity.concealed.includes(path)));
  const add = async (entry: AuditEntryWithRows, side: 'before' | 'after'): Promise<void> => {
    const row = sides.get(entry.id)![side];
    if (row !== undefined) entry[side] = row && (await pastEntity(entity, shown(row), reader.decoder));
  };
  // Together, the values that only the database can decode take one query.
  await Promise.all(entries.flatMap((entry) => [add(entry, 'before'), add(entry, 'after')]));
}
