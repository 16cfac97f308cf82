import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import { suggestNearest } from '../../../errors/nearest-name.js';
import { show } from '../../../errors/shape.js';
import type { AuditedEntity } from '../../../entities/audited-entity.js';
import { concealedNames } from '../../../entities/concealment/conceal-option.js';
import { describeEntity } from '../../../entities/describe-entity.js';
import { isNamed } from '../../../entities/fields.js';
import { optionsOf, tableOwner, typeName } from '../../../entities/inherited-options.js';
import { everyStamp } from '../../../entities/stamps/entity-stamps.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { AuditType } from '../../../trail/filter.js';
import { describeFed, type FedEntity, ROLES } from './fed-entity.js';
import { feedOptionsOf } from '../feed.decorator.js';
import type { AuditFeedOptions, FeedFeature } from '../feed.options.js';

/** Tells which entities have a feed. It looks them up on demand, because a data source may connect after the start. */
export class FeedModel {
  private readonly known = new WeakMap<EntityMetadata, { audited?: AuditedEntity; fed?: FedEntity }>();

  constructor(
    readonly registry: AuditRegistry,
    readonly options: AuditFeedOptions,
    private readonly features: () => readonly FeedFeature[],
  ) {}

  forTenant(registry: AuditRegistry): FeedModel {
    return new FeedModel(registry, this.options, this.features);
  }

  /** Throws for options that do not fit their entity. */
  all(): FedEntity[] {
    return this.registry.dataSources.flatMap(({ entityMetadatas }) =>
      entityMetadatas.flatMap((one) => this.of(one) ?? []),
    );
  }

  of(metadata: EntityMetadata): FedEntity | undefined {
    const source = this.sourceOf(metadata);
    const audited = source?.entities.find((one) => one.metadata === metadata);
    const known = this.known.get(metadata);
    if (known && known.audited === audited) return known.fed;
    const options = metadata.isJunction ? undefined : feedOptionsOf(metadata, this.features());
    const fed = options && describeFed(this.describe(metadata), audited && source, options, this.options);
    this.known.set(metadata, { audited, fed });
    return fed;
  }

  /** Finds the entity with a feed that is `type` or shares its table. */
  require(type: AuditType): FedEntity {
    const metadata = this.registry.findType(type)?.metadata ?? this.registry.metadataOf(type);
    const root = metadata && tableOwner(metadata);
    const fed =
      root && [metadata, root, ...root.childEntityMetadatas].map((one) => this.of(one)).find(Boolean);
    if (fed) return fed;
    const name = typeName(type);
    const known = this.all().map(({ entity }) => entity.type);
    throw new AuditError(
      'UNKNOWN_TYPE',
      `${show(name)} has no feed. Mark the entity with @Feed().${suggestNearest(name, known)}`,
    );
  }

  /** Returns the secrets of any entity, whether it has a feed or not. */
  secretsOf(
    metadata: EntityMetadata,
  ): Pick<AuditedEntity, 'fields'> & Pick<FedEntity, 'secrets' | 'documents'> {
    const { fields, secrets, concealed, redaction } = this.describe(metadata);
    return {
      fields,
      secrets: [...secrets, ...concealed],
      documents: redaction.documents,
      ...this.of(metadata),
    };
  }

  /** The paths that an entity conceals today, by its type or name. */
  concealedIn(type: string): readonly string[] {
    const metadata = this.registry.findType(type)?.metadata ?? this.registry.metadataOf(type);
    return metadata ? concealedNames(this.of(metadata)?.entity ?? this.describe(metadata)) : [];
  }

  /** The entity as the trail sees it, or would if it were audited. */
  private describe(metadata: EntityMetadata): AuditedEntity {
    const source = this.sourceOf(metadata);
    const audited = source?.entities.find((one) => one.metadata === metadata);
    if (audited) return audited;
    const stamps = source?.stamps.get(metadata);
    const stampColumns = (stamps ? everyStamp(stamps) : []).flatMap(({ columns }) => columns);
    const { ignore = [], redact = [], conceal } = this.registry.options;
    // `@Audited` still names secrets where its data source is not audited.
    const own = optionsOf(metadata, metadata.connection, []);
    return describeEntity(
      metadata,
      { redact: own?.redact, conceal: own?.conceal },
      {
        ignore,
        redact,
        conceal,
        isStamp: (column) => stampColumns.some(({ databaseName }) => databaseName === column.databaseName),
        softDeleteOf: () => stamps?.softDelete,
        prepare: (value) => value,
      },
    );
  }

  /** Refuses options that match no entity, which would otherwise show only as a feed that stays empty. */
  checkCoverage(): void {
    const missing = this.features().find(({ entity }) => !this.registry.metadataOf(entity));
    if (missing)
      throw new AuditError(
        'INVALID_OPTION',
        `AuditFeedModule.forFeature names ${typeName(missing.entity)}, which is in no data source.`,
      );
    const fields = this.all().flatMap(({ entity }) => entity.fields);
    for (const role of ROLES) {
      const name = this.options[role];
      if (typeof name !== 'string' || fields.some((field) => isNamed(field, name))) continue;
      const paths = fields.map(({ path }) => path);
      throw new AuditError(
        'INVALID_OPTION',
        `The option "${role}" of AuditFeedModule names "${name}", which no entity with a feed has.${suggestNearest(name, paths)}`,
      );
    }
  }

  private sourceOf({ connection }: EntityMetadata): AuditedDataSource | undefined {
    return this.registry.sources().find(({ dataSource }) => dataSource === connection);
  }
}
