import type {
  DataSource,
  EntityMetadata,
  EntitySubscriberInterface,
  InsertEvent,
  ObjectLiteral,
  QueryRunner,
  RemoveEvent,
  UpdateEvent,
} from 'typeorm';
import { addHooks, removeHooks } from '../../../adapters/typeorm/hooks.js';
import { CommitWatcher } from './commit-watcher.js';
import type { FedEntity } from '../entities/fed-entity.js';
import type { FeedModel } from '../entities/feed-model.js';
import { isRelation, readForeignKeys } from '../entities/foreign-keys.js';
import type { ItemDraft } from './item-maker.js';
import type { Outbox } from './outbox.js';
import { draftOf, type SavedEntity } from './saved-changes.js';
import type { Values } from '../entities/subject.js';

type EntityEvent = { queryRunner: QueryRunner; metadata: EntityMetadata };

/**
 * Hears `save` and `remove` of the entities that have a feed and are not audited. A query builder broadcasts the
 * same events, but without a key or the old row, and so makes no item.
 */
export class FeedSubscriber implements EntitySubscriberInterface<ObjectLiteral> {
  private readonly commits: CommitWatcher<ItemDraft>;
  private readonly keysOfRemoved = new WeakMap<ObjectLiteral, Values>();

  constructor(
    private readonly model: FeedModel,
    private readonly outbox: Outbox,
  ) {
    this.commits = new CommitWatcher((draft) => outbox.add(draft));
  }

  listen(dataSource: DataSource): void {
    if (dataSource.entityMetadatas.some((one) => this.unauditedFed(one)))
      dataSource.subscribers.push(this, this.commits);
    // Connecting replaces the subscribers.
    removeHooks(dataSource, 'feed');
    addHooks(dataSource, 'feed', {
      buildMetadata: async (_dataSource, proceed, args) => {
        await proceed(...args);
        dataSource.subscribers.push(this, this.commits);
      },
    });
  }

  leave(dataSource: DataSource): void {
    const others = dataSource.subscribers.filter((one) => one !== this && one !== this.commits);
    dataSource.subscribers.splice(0, Infinity, ...others);
    removeHooks(dataSource, 'feed');
  }

  afterInsert(event: InsertEvent<ObjectLiteral>): Promise<void> | void {
    if (event.entityId !== undefined) return this.note(event, { action: 'create', after: event.entity });
  }

  afterUpdate(event: UpdateEvent<ObjectLiteral>): Promise<void> | void {
    const { entity: after, databaseEntity: before, updatedColumns, updatedRelations } = event;
    if (!before || !after) return;
    const changed = [...updatedColumns, ...updatedRelations.flatMap(({ joinColumns }) => joinColumns)];
    return this.note(event, { action: 'update', before, after, changed });
  }

  async beforeRemove(event: RemoveEvent<ObjectLiteral>): Promise<void> {
    const { queryRunner, metadata, databaseEntity: row } = event;
    const fed = row && this.unauditedFed(metadata);
    const fields = fed?.actions.includes('delete') ? fed.entity.fields.filter(isRelation) : [];
    if (fields.length > 0)
      this.keysOfRemoved.set(row, await readForeignKeys(queryRunner, metadata, row, fields));
  }

  afterRemove(event: RemoveEvent<ObjectLiteral>): Promise<void> | void {
    const before = event.databaseEntity;
    if (before)
      return this.note(event, { action: 'delete', before, foreignKeys: this.keysOfRemoved.get(before) });
  }

  afterSoftRemove(event: RemoveEvent<ObjectLiteral>): Promise<void> | void {
    return this.noteSoftDelete(event, 'softDelete');
  }

  afterRecover(event: RemoveEvent<ObjectLiteral>): Promise<void> | void {
    return this.noteSoftDelete(event, 'restore');
  }

  private unauditedFed(metadata: EntityMetadata): FedEntity | undefined {
    const fed = this.model.of(metadata);
    return fed?.source ? undefined : fed;
  }

  /** `softRemove` and `recover` write the delete date and nothing else of the entity. */
  private noteSoftDelete(
    event: RemoveEvent<ObjectLiteral>,
    action: 'softDelete' | 'restore',
  ): Promise<void> | void {
    const { entity, databaseEntity: before } = event;
    const column = event.metadata.deleteDateColumn;
    if (!before || !column || (column.getEntityValue(before) == null) === (action === 'restore')) return;
    const date: unknown =
      action === 'restore' ? null : ((entity && column.getEntityValue(entity)) ?? new Date());
    const after = {};
    column.setEntityValue(after, date);
    return this.note(event, { action, before, after, changed: [column] });
  }

  private note({ queryRunner, metadata }: EntityEvent, saved: SavedEntity): Promise<void> | void {
    const draft = this.draftOf(metadata, saved);
    if (!draft) return;
    const { fed, values } = draft;
    const lacking = fed.entity.fields.filter(
      (field) =>
        fed.needsSubject && isRelation(field) && !values.has(field.path) && !fed.secrets.includes(field.path),
    );
    if (lacking.length === 0 || !saved.before || !saved.after) return this.commits.hold(queryRunner, draft);
    // An error of this read fails the write too, because it may have ended the transaction.
    return readForeignKeys(queryRunner, metadata, saved.before, lacking).then((keys) =>
      this.commits.hold(queryRunner, { ...draft, values: new Map([...values, ...keys]) }),
    );
  }

  /** A fault in the feed's options must not fail a write. */
  private draftOf(metadata: EntityMetadata, saved: SavedEntity): ItemDraft | undefined {
    try {
      const fed = this.unauditedFed(metadata);
      return fed && draftOf(fed, saved, this.model.registry);
    } catch (error) {
      this.outbox.reportLoss(metadata.name, error);
      return undefined;
    }
  }
}
