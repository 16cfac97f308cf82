import type { DataSource, EntityMetadata } from 'typeorm';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import type { AuditedDataSource } from '../data-sources/audited-data-source.js';

/** An attached data source or schema. */
export interface Tenant {
  readonly name: string;
  /** The data source that the application gave. With `schema`, it serves other tenants too. */
  readonly dataSource: DataSource;
  readonly schema?: string;
  readonly source: AuditedDataSource;
  /** It knows no data source but the tenant's, so whatever works with it cannot reach another trail. */
  readonly registry: AuditRegistry;
  /** These run when the tenant is detached, the last one first. */
  readonly onDetach: (() => unknown)[];
}

/** The attached tenants. Each lookup goes by an index, so that a call costs the same with hundreds of them. */
export class Tenants {
  /** Whether any tenant has been attached since the start. */
  areInUse = false;
  private readonly byName = new Map<string, Tenant>();
  private readonly byDataSource = new Map<DataSource, Map<string | undefined, Tenant>>();
  private readonly byEntity = new Map<unknown, Set<Tenant>>();
  private readonly extensions: ((tenant: Tenant) => unknown)[] = [];
  private readonly extended = new WeakMap<Tenant, number>();

  get all(): Tenant[] {
    return [...this.byName.values()];
  }

  get first(): Tenant | undefined {
    return this.byName.values().next().value;
  }

  get names(): string[] {
    return [...this.byName.keys()].sort();
  }

  named(name: string): Tenant | undefined {
    return this.byName.get(name);
  }

  /** The tenants of a data source by their schema. The key of one that has the whole data source is `undefined`. */
  on(dataSource: DataSource): ReadonlyMap<string | undefined, Tenant> | undefined {
    return this.byDataSource.get(dataSource);
  }

  /** Any tenant that has this entity, for a question that all of them would answer alike. */
  withEntity(type: unknown): Tenant | undefined {
    const [first] = this.byEntity.get(type) ?? [];
    return first;
  }

  metadataOf(type: unknown): EntityMetadata | undefined {
    return this.withEntity(type)?.registry.metadataOf(type as string);
  }

  /** Runs `extension` for each tenant, now and whenever one is attached. It is how the relay, seals and feed join in. */
  async extend(extension: (tenant: Tenant) => unknown): Promise<void> {
    this.extensions.push(extension);
    for (const tenant of this.all) await this.runExtensions(tenant);
  }

  /** A tenant can be found only once it is complete. */
  async add(tenant: Tenant): Promise<void> {
    // An extension may be added while the earlier ones run.
    do await this.runExtensions(tenant);
    while ((this.extended.get(tenant) ?? 0) < this.extensions.length);
    const { name, dataSource, schema } = tenant;
    const schemas = this.byDataSource.get(dataSource) ?? new Map<string | undefined, Tenant>();
    const keys = entityKeys(tenant.source);
    this.areInUse = true;
    this.byName.set(name, tenant);
    this.byDataSource.set(dataSource, schemas.set(schema, tenant));
    for (const key of keys) this.byEntity.set(key, (this.byEntity.get(key) ?? new Set<Tenant>()).add(tenant));
    tenant.onDetach.push(() => {
      for (const key of keys) if (drop(this.byEntity.get(key), tenant)) this.byEntity.delete(key);
    });
  }

  /** Also serves a tenant whose attaching has failed halfway. */
  async remove(tenant: Tenant): Promise<void> {
    if (this.byName.get(tenant.name) === tenant) {
      this.byName.delete(tenant.name);
      if (drop(this.byDataSource.get(tenant.dataSource), tenant.schema))
        this.byDataSource.delete(tenant.dataSource);
    }
    while (tenant.onDetach.length > 0) await tenant.onDetach.pop()!();
  }

  private async runExtensions(tenant: Tenant): Promise<void> {
    for (let done; (done = this.extended.get(tenant) ?? 0) < this.extensions.length;) {
      this.extended.set(tenant, done + 1);
      await this.extensions[done]!(tenant);
    }
  }
}

/** Removes a member, and tells whether that has emptied the collection. */
const drop = <Key>(from: { delete(key: Key): boolean; size: number } | undefined, key: Key): boolean =>
  Boolean(from?.delete(key)) && from!.size === 0;

/** The ways in which callers name the entities of a data source. */
const entityKeys = ({ dataSource, entities }: AuditedDataSource): unknown[] => [
  ...dataSource.entityMetadatas.flatMap(({ target, name }) => [target, name]),
  ...entities.map(({ type }) => type),
  ...Object.values(dataSource.options.entities ?? []),
];
