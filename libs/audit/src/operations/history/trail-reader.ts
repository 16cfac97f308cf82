import type { EntityManager } from 'typeorm';
import { changed, currentScope, runInScope } from '../../context/scope.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import type { AuditedEntity, Column, Field } from '../../entities/audited-entity.js';
import { isMasked } from '../../entities/redaction/masking.js';
import { readsSame } from '../../trail/decoding/transformed-values.js';
import { ValueDecoder } from '../../trail/decoding/value-decoder.js';
import { type Keep, Shelf } from '../../trail/decoding/shelf.js';
import {
  type EntryFacts,
  entryPortions,
  type EntryQuery,
  entryQuerySql,
} from '../../trail/reading/entry-query.js';
import { RecordTable } from './record-table.js';
import { partsOf, type StoredEntry, toStoredEntry } from './stored-entry.js';

/** Reads a data source's entries and its own tables, which in log mode are in different databases. */
export class TrailReader {
  readonly entryStore: Dialect;
  readonly storeManager: EntityManager;
  readonly appDialect: Dialect;
  readonly manager: EntityManager;
  readonly decoder: ValueDecoder;
  private numbered?: Promise<void>;

  /** `isWriting` is for a revert, which has caught up with the follower before it took its locks. */
  constructor(
    readonly source: AuditedDataSource,
    manager: EntityManager,
    private readonly isWriting = false,
  ) {
    this.entryStore = source.requireStore();
    this.appDialect = source.appDialect!;
    ({ entries: this.storeManager, tables: this.manager } = source.managersFor(manager));
    this.decoder = new ValueDecoder(source, this.manager);
  }

  /** Queries the entry store. */
  async rows<Result>(sql: string, parameters?: unknown[]): Promise<Result[]> {
    await (this.numbered ??= withoutLoggers(() => this.source.numberEntries(this.storeManager)));
    return withoutLoggers(() => this.storeManager.query<Result[]>(sql, parameters));
  }

  /** Returns the first row that the query finds. */
  async firstRow(query: EntryQuery): Promise<EntryFacts | undefined> {
    return (
      await this.rows<EntryFacts>(...entryQuerySql({ ...query, limit: 1 }, this.entryStore.reading))
    )[0];
  }

  /** Returns all entries that the query finds. `keep` decides what stays of each value. */
  async entries(query: EntryQuery, keep: Keep = new Shelf().keep): Promise<StoredEntry[]> {
    const entries = [];
    for await (const rows of entryPortions(query, this.entryStore.reading, (...sql) => this.rows(...sql)))
      for (const row of rows) entries.push(toStoredEntry(row, keep));
    return entries;
  }

  /** Says that the transaction has written since the last read, so that the next one must find new entries. */
  noteWrites(): void {
    this.numbered = undefined;
  }

  table(entity: AuditedEntity): RecordTable {
    return new RecordTable(this, entity);
  }

  /** Queries the application's tables. Whatever has changed the rows is in the store when they are returned. */
  async tableRows<Result>(sql: string): Promise<Result[]> {
    const { logStore, dataSource } = this.source;
    if (!logStore || this.isWriting) return this.rowsAtOnce(sql);
    // The read avoids the caller's transaction, whose changes have no entries yet.
    const rows = await withoutLoggers(() => dataSource.query<Result[]>(sql));
    await logStore.catchUp();
    return rows;
  }

  /** As `tableRows`, but in log mode it does not wait for the follower. */
  rowsAtOnce<Result>(sql: string): Promise<Result[]> {
    return withoutLoggers(() => this.manager.query<Result[]>(sql));
  }

  /** Returns a text that equal stored values share, also where the column has changed from number to text. */
  fingerprint(field: Field, stored: unknown): string {
    const spell = ([column, part]: [Column, unknown]): unknown => {
      if (isMasked(part)) return [spell([column, part.$masked])];
      const value = part === null ? null : (this.source.codecOf(column).canonical?.(part) ?? part);
      return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
    };
    return JSON.stringify(partsOf(field, stored).map(spell));
  }

  /** Whether two stored values are equal, or a transformer reads one value from both. */
  isSame(field: Field, a: unknown, b: unknown): boolean {
    return this.fingerprint(field, a) === this.fingerprint(field, b) || readsSame(this.source, field, a, b);
  }
}

/** No logger is asked about these statements, although they name its table. */
const withoutLoggers = <Result>(work: () => Result): Result =>
  runInScope(changed(currentScope(), { shaped: new Map() }), work);
