import {
  And,
  type DeepPartial,
  type EntityManager,
  Equal,
  type FindManyOptions,
  FindOperator,
  type FindOptionsWhere,
  IsNull,
  Not,
  type ObjectLiteral,
  Or,
  Repository,
  type UpdateResult,
} from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, toList } from '../../errors/shape.js';
import type { ActorInput } from '../../context/actor.js';
import type { IncludeOption } from '../../operations/history/family/family-reader.js';
import type { PastEntity } from '../../operations/history/past-entity.js';
import type { EntryReference } from '../../operations/history/record-address.js';
import type { AllAtOptions, PastPage } from '../../operations/history/tables/past-table.js';
import type { PastOptions, PastPoint } from '../../operations/history/time-travel.js';
import type { SoftDeleteMarker } from '../../entities/audited-entity.js';
import { valueAt } from '../../entities/fields.js';
import type { RevertOptions, RevertResult } from '../../operations/revert/revert.options.js';
import { copyOf, put, showStamps, unchanged, withStamps } from '../../entities/stamps/stamp-values.js';
import type { Stamp } from '../../entities/stamps/entity-stamps.js';
import { noteShown } from '../../entities/stamps/given-stamps.js';
import { assignedBy } from '../../entities/stamps/stamp-writes.js';
import {
  checkSaveAsOptions,
  ignoredPaths,
  saveAs,
  type SaveAsOptions,
} from '../../trail/writing/explicit-save.js';
import type { AuditEntry, AuditPage, Change } from '../../trail/entry.js';
import type { AuditFilter, RecordId } from '../../trail/filter.js';
import { onPrimary } from '../../trail/reading/read-replica.js';
import { trailOf } from './repository-trail.js';
import { rowKey } from './row-key.js';
import { tenantOfFilter } from '../../trail/tenants/tenant-choice.js';

/** A property, so that it is found through a proxy too. It is not enumerable, because `withRepository` copies those. */
const GIVEN_MANAGER = Symbol('the manager that the repository was given');
const givenManagerOf = (repository: object): EntityManager | undefined =>
  Reflect.get(repository, GIVEN_MANAGER) as EntityManager | undefined;

/** Values that change nothing by themselves, and that do not count as a stamp that the caller gave. */
function placeholderFor(stamp: Stamp): ObjectLiteral {
  const values = withStamps({}, [unchanged(stamp)]);
  noteShown(stamp, values);
  return values;
}

function withManager<Filter extends AuditFilter>(manager: EntityManager, filter: Filter): Filter {
  // With the repository's manager, an attached tenant's name would only filter the application's own trail.
  const isTenants = tenantOfFilter(trailOf(manager).registry, { tenant: filter?.tenant });
  return { manager: isTenants ? undefined : manager, ...filter };
}

/**
 * A TypeORM repository that also knows its entity's trail. Inside `dataSource.transaction` or `@Transactional`,
 * every method runs in that transaction.
 */
export class AuditedRepository<Entity extends ObjectLiteral> extends Repository<Entity> {
  /** A page of one record's entries, newest first. */
  async history(
    id: RecordId,
    filter: Omit<AuditFilter, 'type' | 'id'> & IncludeOption = {},
  ): Promise<AuditPage> {
    return trailOf(this.manager).audit.history(this.target, id, withManager(this.manager, filter));
  }

  /**
   * A page of the entries of all its records, as `AuditService.find` gives it.
   *
   * @example
   * await orders.findEntries({ field: 'status', to: 'paid' });
   */
  async findEntries(filter: Omit<AuditFilter, 'type'> & IncludeOption = {}): Promise<AuditPage> {
    return trailOf(this.manager).audit.find({ ...withManager(this.manager, filter), type: this.target });
  }

  /** How many entries `findEntries` would give on all its pages. */
  async countEntries(filter: Omit<AuditFilter, 'type'> & IncludeOption = {}): Promise<number> {
    return trailOf(this.manager).audit.count({ ...withManager(this.manager, filter), type: this.target });
  }

  /** The entity as it was at a version or a time, or `null` where it did not exist. */
  at(id: RecordId, when: PastPoint): Promise<PastEntity<Entity> | null> {
    return trailOf(this.manager).audit.at(this.target, id, when, { manager: when?.manager ?? this.manager });
  }

  /** A page of the table as it was. */
  allAt(options: AllAtOptions<Entity>): Promise<PastPage<Entity>> {
    return trailOf(this.manager).audit.allAt<Entity>(this.target, { manager: this.manager, ...options });
  }

  /** The entity as it was just before one of its entries. */
  before(entry: EntryReference, options: PastOptions = {}): Promise<PastEntity<Entity> | null> {
    return trailOf(this.manager).audit.before<Entity>(entry, { manager: this.manager, ...options });
  }

  /** What differs between two versions. */
  diff(id: RecordId, from: number, to: number): Promise<Record<string, Change>> {
    return trailOf(this.manager).audit.diff(this.target, id, from, to, { manager: this.manager });
  }

  /** For each recorded property, the entry that last set it. */
  blame(id: RecordId): Promise<Record<string, AuditEntry | null>> {
    return trailOf(this.manager).audit.blame(this.target, id, { manager: this.manager });
  }

  /** Returns a record to a version. */
  revertTo(id: RecordId, version: number, options: RevertOptions = {}): Promise<RevertResult> {
    return trailOf(this.manager).audit.revertTo(this.target, id, version, {
      manager: this.manager,
      ...options,
    });
  }

  /**
   * Saves as this actor, with no request needed. Cascaded children share the request id.
   *
   * @example
   * await orders.saveAs(staffMember, order, { reason: 'Customer called' });
   */
  saveAs<Saved extends DeepPartial<Entity>>(
    actor: ActorInput,
    entities: Saved[],
    options?: SaveAsOptions,
  ): Promise<(Saved & Entity)[]>;
  saveAs<Saved extends DeepPartial<Entity>>(
    actor: ActorInput,
    entity: Saved,
    options?: SaveAsOptions,
  ): Promise<Saved & Entity>;
  async saveAs(
    actor: ActorInput,
    entity: DeepPartial<Entity> | DeepPartial<Entity>[],
    options: SaveAsOptions = {},
  ): Promise<unknown> {
    checkSaveAsOptions(options);
    const { reason, meta, requestId, ignore = [], ...saveOptions } = options;
    const { registry } = trailOf(this.manager);
    const ignored = ignoredPaths(registry, this, ignore);
    return saveAs(registry, actor, { reason, meta, requestId }, ignored, () =>
      this.save(entity as DeepPartial<Entity>, saveOptions),
    );
  }

  /** Sets `updatedBy`, the update date and the version column, and nothing else. That leaves no entry. */
  async touch(target: RecordId): Promise<UpdateResult> {
    const { updateDateColumn, versionColumn, name } = this.metadata;
    const stamp = trailOf(this.manager).stampsOf(this.metadata)?.updatedBy[0];
    const version = versionColumn && this.manager.connection.driver.escape(versionColumn.databaseName);
    // TypeORM and the stamps add the rest, and need only one value to do so.
    const values =
      updateDateColumn?.createValueMap(() => 'CURRENT_TIMESTAMP') ??
      versionColumn?.createValueMap(() => `${version} + 1`) ??
      (stamp && placeholderFor(stamp));
    if (values) return this.change(target, values);
    throw new AuditError(
      'INVALID_STAMP',
      `${name} has nothing to touch. Add @UpdatedBy, @UpdateDateColumn or @VersionColumn.`,
    );
  }

  /** Soft-deletes a record, given as its id or its entity. `affected` is 0 if it was archived already. */
  archive(target: RecordId): Promise<UpdateResult> {
    return this.setArchived(target, true);
  }

  /** Restores a soft-deleted record. */
  unarchive(target: RecordId): Promise<UpdateResult> {
    return this.setArchived(target, false);
  }

  /** As `find`, for rows that are not soft-deleted. */
  async findActive(options: FindManyOptions<Entity> = {}): Promise<Entity[]> {
    return this.find({ ...options, where: this.whereArchived(false, options.where) });
  }

  /** As `find`, for rows that are soft-deleted. */
  async findArchived(options: FindManyOptions<Entity> = {}): Promise<Entity[]> {
    return this.find({ ...options, withDeleted: true, where: this.whereArchived(true, options.where) });
  }

  /** As TypeORM's, but the result does not stay bound to a transaction that is open now. */
  override extend<Custom>(customs: Custom & ThisType<this & Custom>): this & Custom {
    const extended = super.extend(customs);
    Reflect.set(extended, 'manager', givenManagerOf(this));
    return extended;
  }

  /** The columns that `archive` sets. The first tells whether a row is archived. */
  private get markers(): readonly SoftDeleteMarker[] {
    const markers = trailOf(this.manager).stampsOf(this.metadata)?.archived;
    if (markers?.length) return markers;
    throw new AuditError(
      'INVALID_OPTION',
      `${this.metadata.name} has no soft-delete column. Add a @DeleteDateColumn, or name a flag in the "softDelete" option.`,
    );
  }

  private whereArchived(
    isArchived: boolean,
    where: FindManyOptions<Entity>['where'],
  ): FindOptionsWhere<Entity>[] {
    const { column, isFlag } = this.markers[0]!;
    const [archived, active] = isFlag ? [Equal(true), Or(Equal(false), IsNull())] : [Not(IsNull()), IsNull()];
    const wanted = (isArchived ? archived : active) as FindOperator<unknown>;
    const alternatives = toList<ObjectLiteral>(where ?? {});
    return (alternatives.length > 0 ? alternatives : [{}]).map((one) => {
      const own = valueAt(one, column.propertyPath);
      const both = own === undefined ? wanted : And(wanted, own instanceof FindOperator ? own : Equal(own));
      return put(copyOf(one), column.propertyPath, both) as FindOptionsWhere<Entity>;
    });
  }

  private async setArchived(target: RecordId, isArchived: boolean): Promise<UpdateResult> {
    const values = {};
    for (const { column, isFlag } of this.markers) {
      const date = column.isDeleteDate ? (): string => 'CURRENT_TIMESTAMP' : new Date();
      put(values, column.propertyPath, isFlag ? isArchived : isArchived ? date : null);
    }
    return this.change(target, values, (key) =>
      this.whereArchived(!isArchived, key as FindOptionsWhere<Entity>),
    );
  }

  /** Updates one row. Where `target` is the entity, it shows the new values afterwards. */
  private async change(
    target: RecordId,
    values: ObjectLiteral,
    narrow = (key: ObjectLiteral): ObjectLiteral => key,
  ): Promise<UpdateResult> {
    const { metadata } = this;
    const isEntity = isObject(target) && metadata.hasId(target);
    const key = await rowKey(target, metadata, this.manager);
    const builder = this.createQueryBuilder()
      .update()
      .set(values as never)
      .where(narrow(key));
    const result = await builder.execute();
    if (!isEntity || !result.affected || Object.isFrozen(target)) return result;
    showStamps(target, assignedBy(builder));
    const markers =
      trailOf(this.manager)
        .stampsOf(metadata)
        ?.archived.map(({ column }) => column) ?? [];
    const columns = [metadata.updateDateColumn, metadata.versionColumn, ...markers].flatMap(
      (column) => column ?? [],
    );
    const paths = [...metadata.primaryColumns, ...columns].map((column) => `stored.${column.propertyPath}`);
    const stored =
      columns.length > 0 &&
      (await onPrimary(this.queryRunner?.manager ?? this.manager, ({ queryRunner }) =>
        this.createQueryBuilder('stored', queryRunner).select(paths).withDeleted().where(key).getOne(),
      ));
    if (stored) for (const column of columns) column.setEntityValue(target, column.getEntityValue(stored));
    return result;
  }
}

// Repository declares `manager` as a plain property, which a subclass cannot turn into an accessor in TypeScript.
Object.defineProperty(AuditedRepository.prototype, 'manager', {
  set(this: object, manager: EntityManager) {
    Object.defineProperty(this, GIVEN_MANAGER, { value: manager, configurable: true });
  },
  get(this: object): EntityManager | undefined {
    const given = givenManagerOf(this);
    return (
      given && (given.queryRunner ? given : trailOf(given).registry.transactions.managerFor(given.connection))
    );
  },
});
