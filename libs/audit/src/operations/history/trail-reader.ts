import type { EntityManager } from 'typeorm';
import { changed, currentScope, runInScope } from '../../context/scope.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';

/** A data source's entries and its own tables, and the connections on which to read them. In log mode these differ. */
export class TrailReader {
  readonly entryStore: Dialect;
  readonly storeManager: EntityManager;
  /** Of the application's tables, as is `manager`. */
  readonly appDialect: Dialect;
  readonly manager: EntityManager;

  /** `isWriting` is for a revert, which has caught up with the follower before it took its locks. */
  constructor(
    readonly source: AuditedDataSource,
    manager: EntityManager,
    private readonly isWriting = false,
  ) {
    this.entryStore = source.requireStore();
    this.appDialect = source.appDialect!;
    ({ entries: this.storeManager, tables: this.manager } = source.managersFor(manager));
  }

  /** From the store. */
  rows<Result>(sql: string, parameters?: unknown[]): Promise<Result[]> {
    return unasked(() => this.storeManager.query<Result[]>(sql, parameters));
  }

  /** From the application's tables. Whatever has changed these rows is in the store by the time they are returned. */
  async tableRows<Result>(sql: string): Promise<Result[]> {
    const { logStore, dataSource } = this.source;
    if (!logStore || this.isWriting) return unasked(() => this.manager.query<Result[]>(sql));
    // Not in the caller's transaction, whose changes have no entries yet.
    const rows = await unasked(() => dataSource.query<Result[]>(sql));
    await logStore.catchUp();
    return rows;
  }
}

/** No logger is asked about these statements, although they name its table. */
const unasked = <Result>(work: () => Result): Result =>
  runInScope(changed(currentScope(), { shaped: new Map() }), work);
