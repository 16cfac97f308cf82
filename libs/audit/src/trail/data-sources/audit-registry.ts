import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { type EntityCatalog, People, type PeopleOptions } from '../../entities/people/people.js';
import { AuditError } from '../../errors/audit.error.js';
import { suggestNearest } from '../../errors/nearest-name.js';
import { show } from '../../errors/shape.js';
import { type Actor, type ActorInput, ActorResolver } from '../../context/actor.js';
import type { Scope } from '../../context/scope.js';
import { type TransactionHost, Transactions } from '../../context/transactions.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import { classChain, typeName } from '../../entities/inherited-options.js';
import type { Retention } from '../../entities/retention.options.js';
import { type AuditWarning, type AuditWarningCode, Warnings } from '../../errors/warnings.js';
import type { AuditedDataSource } from './audited-data-source.js';
import type { AuditType } from '../filter.js';
import type { Eraser, AmendmentSigner, SealVerifier } from './amendment-signer.js';
import { Tenants } from '../tenants/tenants.js';
import { DEFAULT_EVENT_TYPE, ERASURE_TYPE, EXPORT_TYPE } from '../own-types.js';

const NO_ENTITIES: readonly EntityMetadata[] = [];

export interface ResolvedType {
  readonly source: AuditedDataSource;
  readonly name: string;
  /** The entity, then the audited subclasses that share its table. A type that only `log` writes has none. */
  readonly entities: readonly AuditedEntity[];
  readonly metadata?: EntityMetadata;
}

interface RegistryOptions extends PeopleOptions {
  stamps?: { entity?: AuditType };
  systemActor?: ActorInput | null;
  events?: readonly AuditType[];
  retention?: Retention;
  ignore?: readonly string[];
  redact?: readonly string[];
  conceal?: readonly string[];
  silence?: readonly AuditWarningCode[];
  tenants?: boolean;
}

/** A second database to which a `CopyProcessor` writes the entries of `origin`. */
export interface Copy {
  readonly origin: AuditedDataSource;
  readonly entryStore: Dialect;
}

interface Registered {
  readonly copies: ReadonlyMap<DataSource, Copy>;
  readonly erasers: readonly Eraser[];
  /** It is present where this process has the key of the seals. */
  readonly signer?: AmendmentSigner;
  readonly verifier?: SealVerifier;
}

/** What the trail needs to know of the application around it. */
export interface Application {
  /** Includes those that are not audited, because an actor's entity can be in any. */
  readonly dataSources: readonly DataSource[];
  readonly transactionHosts: readonly TransactionHost[];
}

/** What the running application audits, and what the extensions have registered. It is empty until `start`. */
export class AuditRegistry {
  readonly people: People;
  readonly actors: ActorResolver;
  readonly transactions: Transactions;
  readonly warnings: Warnings;
  /** A tenant's own registry has none. */
  readonly tenants = new Tenants();
  /** Whose registry this is, if it is not the application's. */
  readonly tenant?: string;
  private readonly parent?: AuditRegistry;
  private readonly parts = { copies: new Map<DataSource, Copy>(), erasers: [] as Eraser[] };
  private signer?: AmendmentSigner;
  private verifier?: SealVerifier;
  private started?: readonly AuditedDataSource[];
  private resolvedSystemActor?: Actor;

  constructor(
    readonly options: RegistryOptions,
    private readonly application: Application,
    owner?: { tenant: string; parent: AuditRegistry },
  ) {
    [this.tenant, this.parent] = [owner?.tenant, owner?.parent];
    this.warnings = new Warnings(options.silence);
    this.transactions = new Transactions(application);
    const own: EntityCatalog = {
      lists: () => this.dataSources.map(({ entityMetadatas }) => entityMetadatas),
      metadataOf: (target) => this.metadataOf(target),
      auditedAs: (type) => this.started?.find((source) => source.entityOf(type))?.entityOf(type)?.metadata,
    };
    this.people = new People(options, own);
    // An actor's entity may be in the tenants' data sources alone, which `people` must never lead a query to.
    const withTenants: EntityCatalog = {
      lists: () => [...own.lists(), this.tenants.first?.source.dataSource.entityMetadatas ?? NO_ENTITIES],
      metadataOf: (target) => own.metadataOf(target) ?? this.tenants.metadataOf(target),
      auditedAs: (type) => own.auditedAs(type) ?? this.tenants.first?.source.entityOf(type)?.metadata,
    };
    this.actors =
      this.parent?.actors ?? new ActorResolver(this.people.defaultType, new People(options, withTenants));
  }

  get dataSources(): readonly DataSource[] {
    const { dataSources } = this.application;
    // An attached data source can be a provider too.
    return this.tenants.areInUse
      ? dataSources.filter((one) => !this.tenants.on(one)?.has(undefined))
      : dataSources;
  }

  /** Its own warnings, and those of its tenants. */
  allWarnings(): AuditWarning[] {
    const ofTenants = this.tenants.all.flatMap(({ name, registry }) =>
      registry.warnings
        .list()
        .map(({ code, message }) => ({ code, message: `Tenant ${show(name)}: ${message}` })),
    );
    return [...this.warnings.list(), ...ofTenants];
  }

  /** Makes the registry of an attached data source. It shares the actors and the key of the seals, and no entry. */
  forTenant(tenant: string, dataSource: DataSource): AuditRegistry {
    const { application } = this;
    const others = (): DataSource[] => this.dataSources.filter((one) => one !== dataSource);
    const own: Application = {
      get dataSources() {
        return [dataSource, ...others()];
      },
      get transactionHosts() {
        return application.transactionHosts;
      },
    };
    return new AuditRegistry(this.options, own, { tenant, parent: this });
  }

  get registered(): Registered {
    const { signer, verifier } = this.parent ?? this;
    return { ...this.parts, signer, verifier };
  }

  registerCopy(target: DataSource, copy: Copy): void {
    this.parts.copies.set(target, copy);
  }

  registerEraser(eraser: Eraser): void {
    this.parts.erasers.push(eraser);
  }

  registerSigner(signer: AmendmentSigner): void {
    this.signer = signer;
  }

  registerVerifier(verifier: SealVerifier): void {
    this.verifier = verifier;
  }

  /** The actor of a write in this scope. */
  actorIn(scope: Scope): Actor | null {
    const own = this.actors.inScope(scope);
    const { systemActor } = this.options;
    if (own !== undefined || systemActor == null) return own ?? null;
    return (this.resolvedSystemActor ??= this.actors.resolve(systemActor));
  }

  start(sources: readonly AuditedDataSource[]): void {
    this.started = sources;
  }

  /** The audited data sources, or the one that `manager` belongs to. */
  sources(manager?: EntityManager): readonly AuditedDataSource[] {
    if (!this.started) {
      throw new AuditError(
        'NOT_STARTED',
        'The audit trail is not set up yet. Call app.init() or app.listen() first.',
      );
    }
    if (!manager) return this.started;
    const own = this.started.filter(({ dataSource, storeSource, settings }) =>
      [dataSource, storeSource, settings.tenant?.host].includes(manager.connection),
    );
    if (own.length > 0) return own;
    throw new AuditError(
      'INVALID_ARGUMENT',
      this.registered.copies.has(manager.connection)
        ? '"manager" belongs to a copy, which serves history, histories, find, count and stream. The other calls need the rows themselves.'
        : '"manager" belongs to a data source that is not in the "dataSource" option, and is not attached.',
    );
  }

  /** For each entry table, the first of the data sources that share it. */
  stores(manager?: EntityManager): AuditedDataSource[] {
    return this.sources(manager).filter(
      (source, _, all) =>
        source.entryStore &&
        source === all.find(({ entryStore }) => entryStore?.location === source.entryStore?.location),
    );
  }

  /** The data sources that write to the entry table of `source`, itself first. */
  writersOf(source: AuditedDataSource): AuditedDataSource[] {
    const location = source.entryStore?.location;
    return [
      source,
      ...this.sources().filter((other) => other !== source && other.entryStore?.location === location),
    ];
  }

  metadataOf(target: AuditType): EntityMetadata | undefined {
    return this.dataSources.find((dataSource) => dataSource.hasMetadata(target))?.getMetadata(target);
  }

  /** As `findType`, but refuses a type that is not audited. */
  resolveType(type: AuditType, manager?: EntityManager): ResolvedType {
    const resolved = this.findType(type, manager);
    if (resolved) return resolved;
    const name = typeName(type);
    const known = this.sources(manager).flatMap(({ entities }) => entities.map((entity) => entity.type));
    throw new AuditError(
      'UNKNOWN_TYPE',
      `${show(name)} is not an audited type. Mark the entity with @Audited() and list it in an audited data source, or list it in the "events" option.${suggestNearest(name, known)}`,
    );
  }

  /** An exact type wins over an entity's or a table's name, and those over another letter case. */
  findType(type: AuditType, manager?: EntityManager): ResolvedType | undefined {
    for (const test of this.testsFor(type)) {
      for (const source of this.sources(manager)) {
        const matches = source.entities.filter(test);
        const [first] = matches.toSorted(
          (a, b) => classChain(a.metadata.target).length - classChain(b.metadata.target).length,
        );
        if (!first) continue;
        const isRelated = (entity: AuditedEntity): boolean =>
          entity.metadata.tablePath === first.metadata.tablePath &&
          (matches.includes(entity) || classChain(entity.metadata.target).includes(first.metadata.target));
        const others = source.entities.filter((entity) => entity !== first && isRelated(entity));
        return { source, name: first.type, metadata: first.metadata, entities: [first, ...others] };
      }
    }
    return undefined;
  }

  /** Resolves a type that is not audited. Its entries are beside its table, else in the first data source that has an entry table. */
  eventType(type: AuditType, manager?: EntityManager): ResolvedType {
    const metadata = this.metadataOf(type);
    const sources = this.sources(manager);
    const withStore = sources.filter(({ entryStore }) => entryStore);
    const source =
      withStore.find(({ dataSource }) => dataSource === metadata?.connection) ?? withStore[0] ?? sources[0]!;
    const name = metadata?.name ?? typeName(type);
    return { source, metadata, entities: [], name: this.declaredEvent(name) ?? name };
  }

  /** The name as the `events` option spells it, if it is there. */
  declaredEvent(name: string): string | undefined {
    const declared = [
      DEFAULT_EVENT_TYPE,
      ERASURE_TYPE,
      EXPORT_TYPE,
      ...(this.options.events ?? []).map((type) => this.metadataOf(type)?.name ?? typeName(type)),
    ];
    return declared.find((one) => one.toLowerCase() === name.trim().toLowerCase());
  }

  private testsFor(type: AuditType): ((entity: AuditedEntity) => boolean)[] {
    if (typeof type !== 'string') {
      const { target, tablePath } = this.metadataOf(type) ?? {};
      return [
        ({ metadata }) => metadata.target === target,
        ({ metadata }) => metadata.tablePath === tablePath && classChain(metadata.target).includes(target),
      ];
    }
    const namesOf = ({ type: own, metadata }: AuditedEntity): string[] => [
      own,
      metadata.name,
      metadata.tableName,
      metadata.tablePath,
    ];
    return [
      (entity) => entity.type === type,
      (entity) => namesOf(entity).includes(type),
      (entity) => entity.type.toLowerCase() === type.toLowerCase(),
      (entity) => namesOf(entity).some((name) => name.toLowerCase() === type.trim().toLowerCase()),
    ];
  }
}

export const typeNames = ({ name, entities }: ResolvedType): string[] =>
  entities.length > 0 ? entities.map((entity) => entity.type) : [name];
