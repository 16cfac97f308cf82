import type { DataSource } from 'typeorm';
import { unproxied } from '../../../adapters/typeorm/unproxied.js';
import { AuditError, messageOf } from '../../../errors/audit.error.js';
import { checkShape } from '../../../errors/shape.js';
import { onDemand } from '../../../context/timing/on-demand.js';
import { createDialect } from '../../../database/dialects/create-dialect.js';
import type { Dialect } from '../../../database/dialects/dialect.js';
import type { ErasureNotice } from '../../erasure/erasure-entry.js';
import { SchemaInstaller } from '../../../database/schema/installer.js';
import { aSchemaMode, aTableName } from '../../../database/schema/schema.options.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { AuditEntry } from '../../../trail/entry.js';
import type { LostEntries } from './lost-entries.js';
import { type AuditBatch, type EntryProcessor, IS_COPY, ON_ERASURE, PREPARE } from '../processor.js';

const copying = onDemand(() => import('./copy-rows.js'));
const erasing = onDemand(() => import('./erase-copy.js'));

export interface CopyProcessorOptions {
  /** The name of the copy's entry table. Default: `audit_entry`. */
  table?: string;
  /** `auto` (default) creates the copy's tables. `verify` only checks them. */
  schema?: 'auto' | 'verify';
}

/**
 * Copies entries, as they are stored, into a second database of any supported kind. `AuditService` reads the copy
 * when it is given that data source's manager.
 *
 * @example
 * ```ts
 * @AuditProcessor({ name: 'archive', from: 'beginning' })
 * class Archive extends CopyProcessor {
 *   constructor(@InjectDataSource('archive') target: DataSource) {
 *     super(target);
 *   }
 * }
 * ```
 */
export class CopyProcessor implements EntryProcessor {
  /** @internal */
  readonly [IS_COPY] = true;
  readonly #target: DataSource;
  readonly #options: CopyProcessorOptions;
  #store?: Dialect;
  #lost?: LostEntries;
  #open?: () => Promise<Dialect>;

  constructor(target: DataSource, options: CopyProcessorOptions = {}) {
    checkShape('The options of CopyProcessor', options, { table: aTableName, schema: aSchemaMode });
    if (typeof target?.createQueryRunner !== 'function')
      throw new AuditError('INVALID_OPTION', 'CopyProcessor needs a DataSource as its first argument.');
    [this.#target, this.#options] = [unproxied(target), options];
  }

  /** @internal */
  async [PREPARE](
    registry: AuditRegistry,
    sources: readonly AuditedDataSource[],
    name: string,
  ): Promise<void> {
    const [target, { table = 'audit_entry', schema = 'auto' }] = [this.#target, this.#options];
    const refuse = (problem: string): AuditError =>
      new AuditError('INVALID_OPTION', `${this.constructor.name}: ${problem}`);
    const [origin, ...others] = sources;
    if (!origin) return;
    if (others.length > 0)
      throw refuse(
        'a copy keeps the ids of one entry table. Name that data source in the "dataSource" option of @AuditProcessor.',
      );
    this.#open = async () => {
      const entryStore = await createDialect(target, table);
      const isAudited = (source: AuditedDataSource): boolean =>
        [source.dataSource, source.storeSource].includes(target) ||
        (source.entryStore?.location === entryStore.location && source.settings.table === table);
      if (registry.sources().some(isAudited) || registry.registered.copies.has(target))
        throw refuse('the copy needs a data source that is neither audited nor the target of another copy.');
      const installer = new SchemaInstaller(target, entryStore, []);
      await (schema === 'auto' ? installer.installOrKeep() : installer.verify());
      const { LostEntries } = await import('./lost-entries.js');
      this.#lost = new LostEntries(origin, {
        name,
        target,
        table,
        entryStore,
        mayInstall: schema === 'auto',
      });
      // The copy is the witness of a restore that happened while no application ran.
      await this.#lost.notice();
      registry.registerCopy(target, { origin, entryStore });
      return (this.#store = entryStore);
    };
    registry.registerEraser({
      name,
      erase: (erased, dryRun) =>
        this.#write(async (entryStore) => {
          const { eraseInCopy } = await erasing();
          let count = 0;
          for (const store of [entryStore, ...(await this.#lost!.stores())])
            count += await eraseInCopy(store, target.manager, erased, dryRun);
          return count;
        }),
    });
    if (!target.isInitialized) return;
    await this.#open().catch(async (error: unknown) => {
      // A copy that is down must not keep the application from starting. The first batch opens it again.
      if (await target.query('SELECT 1').then(Boolean, () => false)) throw error;
    });
  }

  async process(entries: AuditEntry[], batch: AuditBatch): Promise<void> {
    const ids = new Set(entries.map(({ id }) => id));
    const rows = batch.rows.filter(({ id }) => ids.has(id));
    if (rows.length === 0) return;
    await this.#write(async (entryStore) => {
      await this.#lost!.setAside();
      const { copyRows } = await copying();
      await copyRows(entryStore, this.#target.manager, rows);
    });
  }

  /** @internal */
  async [ON_ERASURE](erasures: readonly ErasureNotice[]): Promise<void> {
    await this.#write(async (entryStore) => {
      // An erasure names entries by their ids, which must not be those of lost ones.
      await this.#lost!.setAside();
      const lost = await this.#lost!.stores();
      const { repeatErasure } = await erasing();
      for (const erasure of erasures) await repeatErasure(entryStore, lost, this.#target.manager, erasure);
    });
  }

  async #write<Result>(work: (entryStore: Dialect) => Promise<Result>): Promise<Result> {
    try {
      return await work(this.#store ?? (await this.#open!()));
    } catch (cause) {
      if (this.#store?.writing.isRefusal(cause)) throw cause;
      throw new AuditError('UNAVAILABLE', `The copy cannot be written: ${messageOf(cause)}`, { cause });
    }
  }
}
