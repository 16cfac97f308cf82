import type { DataSource } from 'typeorm';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import { unproxied } from '../../adapters/typeorm/unproxied.js';
import { schemaView } from '../../adapters/typeorm/schema-view.js';
import { runInScope } from '../../context/scope.js';
import { isStorableText } from '../../context/storable-text.js';
import { AuditError } from '../../errors/audit.error.js';
import { aName, checkShape, rule, show } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource, TenantSettings } from '../../trail/data-sources/audited-data-source.js';
import { isKey } from '../../trail/filter.js';
import type { Tenant } from '../../trail/tenants/tenants.js';
import { Claims } from './claims.js';

export interface AttachOptions {
  /** Names the tenant in calls, and is the `tenant` of its entries. */
  tenant: string | number | bigint;
  /** On PostgreSQL, the tenant's schema, where `search_path` chooses it on a data source that is audited already. */
  schema?: string;
}

/** What attaching needs of the application's start. */
export interface SourceMaker {
  /** Resolves once the listed data sources are set up. */
  started(): Promise<void>;
  /** Makes the audited data source, and has it set up again after each change of its schema. */
  create(dataSource: DataSource, registry: AuditRegistry, tenant: TenantSettings): AuditedDataSource;
  setUp(source: AuditedDataSource): Promise<void>;
}

const MAX_NAME_LENGTH = 200;

const aTenant = rule(`a name of up to ${MAX_NAME_LENGTH} characters, or a number`, (value) => {
  const name = isKey(value) ? String(value) : '';
  return name !== '' && name.length <= MAX_NAME_LENGTH && isStorableText(name);
});

const refusal = (message: string): AuditError => new AuditError('INVALID_ARGUMENT', message);

/** Attaches and detaches tenants. */
export class Attachments {
  private readonly claims = new Claims(() => this.registry.sources());
  /** The last call under way for each tenant's name and each data source. The next one waits for it. */
  private readonly turns = new Map<unknown, Promise<void>>();
  private isClosed = false;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly maker: SourceMaker,
  ) {}

  async attach(given: DataSource, options: AttachOptions): Promise<void> {
    const dataSource = unproxied(given);
    if (!isDataSource(dataSource)) throw refusal(`attach() needs a DataSource, not ${show(dataSource)}.`);
    checkShape('The options of attach()', options, { tenant: aTenant, schema: aName }, 'INVALID_ARGUMENT');
    if (options.tenant == null)
      throw refusal('attach() needs a "tenant", which names it in calls and entries.');
    const name = String(options.tenant);
    await this.inTurn([name, dataSource], () => this.add(name, dataSource, options.schema));
  }

  async detach(which: AttachOptions['tenant'] | DataSource): Promise<void> {
    const { tenants } = this.registry;
    if (!isDataSource(which) && !aTenant.accepts(which))
      throw refusal(`detach() needs a tenant or its DataSource, not ${show(which)}.`);
    const key = isDataSource(which) ? unproxied(which) : String(which);
    await this.turns.get(key);
    const found = typeof key === 'string' ? [tenants.named(key)] : [...(tenants.on(key)?.values() ?? [])];
    for (const tenant of found)
      if (tenant) await this.inTurn([tenant.name, tenant.dataSource], () => tenants.remove(tenant));
  }

  /** Refuses further tenants, whose timers nothing would stop. Those that are attached keep recording. */
  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.turns.values());
  }

  private async inTurn(keys: readonly unknown[], work: () => Promise<void>): Promise<void> {
    // The request that happens to attach a tenant must not lend its actor to the tenant's timers.
    const result = runInScope({}, () =>
      Promise.all(keys.flatMap((key) => this.turns.get(key) ?? [])).then(work),
    );
    const ended = result.catch(() => undefined);
    for (const key of keys) this.turns.set(key, ended);
    await result.finally(() => {
      for (const key of keys) if (this.turns.get(key) === ended) this.turns.delete(key);
    });
  }

  private async add(name: string, dataSource: DataSource, schema: string | undefined): Promise<void> {
    const { tenants } = this.registry;
    if (this.isClosed) throw new AuditError('NOT_STARTED', 'attach() came after the application was closed.');
    await this.maker.started();
    const known = tenants.named(name);
    if (known?.dataSource === dataSource && known.schema === schema) return;
    this.checkIsFree(name, dataSource, schema, known);
    const own = schema === undefined ? dataSource : await this.viewOf(dataSource, schema);
    // A tenant whose data source was destroyed gives way to its successor.
    if (known) await tenants.remove(known);

    const registry = this.registry.forTenant(name, own);
    const source = this.maker.create(own, registry, {
      name,
      host: dataSource,
      claim: (location, tables) => this.claims.claim(name, location, tables),
    });
    const onDetach = [() => this.claims.release(name), () => source.release()];
    const tenant: Tenant = { name, dataSource, schema, source, registry, onDetach };
    try {
      registry.start([source]);
      await this.maker.setUp(source);
      await tenants.add(tenant);
    } catch (error) {
      await tenants.remove(tenant);
      throw error;
    }
  }

  private checkIsFree(name: string, dataSource: DataSource, schema?: string, known?: Tenant): void {
    const sources = this.registry.sources();
    if (sources.some(({ settings }) => settings.log))
      throw new AuditError(
        'INVALID_OPTION',
        `attach() needs triggers. With capture: 'log' a store has one follower, which reads one database.`,
      );
    if (!dataSource.isInitialized)
      throw refusal(
        `The data source of ${show(name)} is not connected. Await its initialize() before attach().`,
      );
    if (known?.dataSource.isInitialized)
      throw refusal(
        `The tenant ${show(name)} is attached to another data source or schema. Detach it first.`,
      );
    const other = this.registry.tenants.on(dataSource)?.get(schema);
    if (other)
      throw refusal(`This data source or schema is attached as ${show(other.name)}. Detach it first.`);
    const isListed = sources.some((source) => source.dataSource === dataSource);
    if (isListed && schema === undefined)
      throw refusal('This data source is in the "dataSource" option. Only a "schema" of it can be attached.');
    if (!isListed && schema !== undefined)
      throw refusal(
        '"schema" needs a data source of the "dataSource" option. A data source that has the schema in its own options is attached without it.',
      );
  }

  private async viewOf(host: DataSource, schema: string): Promise<DataSource> {
    const { appDialect, entities } = this.registry.sources(host.manager)[0]!;
    if (!appDialect?.schemas)
      throw new AuditError(
        'UNSUPPORTED_DATABASE',
        '"schema" needs PostgreSQL. Elsewhere, give each tenant a data source of its own.',
      );
    const tables = await appDialect.schemas.tablesIn(host.manager, schema);
    if (!entities.some(({ metadata }) => tables.includes(metadata.tableName)))
      throw new AuditError(
        'MISSING_TABLE',
        `The schema ${show(schema)} has none of the audited tables. Create them before attach().`,
      );
    return schemaView(host, schema, tables);
  }
}
