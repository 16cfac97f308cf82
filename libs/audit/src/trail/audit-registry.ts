import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { AuditError } from '../checks/audit.error.js';
import { suggestNearest } from '../checks/nearest-name.js';
import { isPlainObject, show } from '../checks/shape.js';
import { type Actor, type ActorInput, ActorResolver } from '../context/actor.js';
import type { AuditedEntity } from '../model/audited-entity.js';
import { lineage } from '../model/inherited-options.js';
import type { AuditedSource } from './audited-source.js';
import type { AuditType } from './filter.js';

/** An entity with the audited subclasses that share its table. */
export interface ResolvedType {
  readonly source: AuditedSource;
  readonly name: string;
  readonly entities: readonly [AuditedEntity, ...AuditedEntity[]];
}

/** What the running application audits. Empty until start-up has filled it. */
export class AuditRegistry {
  readonly actors: ActorResolver;
  /** All of the application's data sources, audited or not: an actor's entity can be in any. */
  dataSources: readonly DataSource[] = [];
  private started?: readonly AuditedSource[];
  private resolvedSystemActor?: Actor | null;

  constructor(
    actorType: string,
    private readonly systemActorInput: ActorInput | null | undefined,
  ) {
    this.actors = new ActorResolver(actorType, (instance) =>
      isPlainObject(instance) ? undefined : this.metadataOf(instance.constructor),
    );
  }

  get systemActor(): Actor | null {
    if (this.systemActorInput == null) return null;
    return (this.resolvedSystemActor ??= this.actors.resolve(this.systemActorInput));
  }

  start(sources: readonly AuditedSource[]): void {
    this.started = sources;
  }

  /** The audited data sources, or the one that `manager` belongs to. */
  sources(manager?: EntityManager): readonly AuditedSource[] {
    if (!this.started) {
      throw new AuditError(
        'NOT_STARTED',
        'The audit trail is not set up yet. Call app.init() or app.listen() first.',
      );
    }
    if (!manager) return this.started;
    const own = this.started.filter(({ dataSource }) => dataSource === manager.connection);
    if (own.length > 0) return own;
    throw new AuditError(
      'INVALID_ARGUMENT',
      '"manager" belongs to a data source that is not in the "dataSource" option.',
    );
  }

  metadataOf(target: AuditType): EntityMetadata | undefined {
    return this.dataSources.find((dataSource) => dataSource.hasMetadata(target))?.getMetadata(target);
  }

  resolveType(type: AuditType, manager?: EntityManager): ResolvedType {
    const resolved = this.findType(type, manager);
    if (resolved) return resolved;
    const name = typeName(type);
    const known = this.sources(manager).flatMap(({ entities }) => entities.map((entity) => entity.type));
    throw new AuditError(
      'UNKNOWN_TYPE',
      `${show(name)} is not an audited type. Mark the entity with @Audited(), and list it in an audited data source.${suggestNearest(name, known)}`,
    );
  }

  /** An exact type wins over an entity's or a table's name, and those over another letter case. */
  findType(type: AuditType, manager?: EntityManager): ResolvedType | undefined {
    const tests: ((entity: AuditedEntity) => boolean)[] = [];
    if (typeof type === 'string') {
      const namesOf = ({ type: own, metadata }: AuditedEntity): string[] => [
        own,
        metadata.name,
        metadata.tableName,
        metadata.tablePath,
      ];
      tests.push(
        (entity) => entity.type === type,
        (entity) => namesOf(entity).includes(type),
        (entity) => entity.type.toLowerCase() === type.toLowerCase(),
        (entity) => namesOf(entity).some((name) => name.toLowerCase() === type.toLowerCase()),
      );
    } else {
      const target = this.metadataOf(type)?.target;
      tests.push(
        ({ metadata }) =>
          lineage(metadata.target).includes(target) &&
          metadata.tablePath === this.metadataOf(type)?.tablePath,
      );
      tests.unshift(({ metadata }) => metadata.target === target);
    }
    for (const test of tests) {
      for (const source of this.sources(manager)) {
        const matches = source.entities.filter(test);
        const [first] = matches.toSorted(
          (a, b) => lineage(a.metadata.target).length - lineage(b.metadata.target).length,
        );
        if (!first) continue;
        const sharesTable = ({ metadata }: AuditedEntity): boolean =>
          metadata.tablePath === first.metadata.tablePath;
        const isRelated = (entity: AuditedEntity): boolean =>
          matches.includes(entity) || lineage(entity.metadata.target).includes(first.metadata.target);
        const others = source.entities.filter(
          (entity) => entity !== first && sharesTable(entity) && isRelated(entity),
        );
        return { source, name: first.type, entities: [first, ...others] };
      }
    }
    return undefined;
  }
}

export function typeName(type: AuditType): string {
  if (typeof type === 'string') return type;
  return 'options' in type ? type.options.name : type.name;
}
