import { AsyncLocalStorage } from 'node:async_hooks';
import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { runInScope } from '../../context/scope.js';
import type { Tenant } from '../../trail/tenants/tenants.js';
import type { Chain } from './chain.js';
import type { ProcessorRunner } from './processor-runner.js';
import { findProcessors } from './processor.decorator.js';
import { IS_COPY, PREPARE, type ProcessorDefinition } from './processor.js';
import { checkProcessorOptions, type RelaySettings } from './relay.options.js';
import type { TenantRelay } from './tenant-relay.js';

/** Starts and stops the application's processors with it. Without any, it does nothing. */
export class RelayLifecycle {
  private readonly added: (() => ProcessorDefinition | undefined)[] = [];
  private readonly runners: ProcessorRunner[] = [];
  private readonly ofTenants = new Map<string, TenantRelay>();
  /** It is set while the relay runs. */
  private inOwnContext?: ReturnType<typeof AsyncLocalStorage.snapshot>;

  constructor(
    private readonly registry: AuditRegistry,
    private readonly settings: RelaySettings,
    private readonly modules: ModulesContainer,
    private readonly moduleRef: ModuleRef,
    private readonly startup?: { finished(): Promise<void> },
  ) {}

  /** The processors of a tenant, or of the application's own data sources. */
  namesOf(tenant?: string): string[] {
    if (tenant !== undefined) return this.ofTenants.get(tenant)?.names ?? [];
    return [...new Set(this.runners.map(({ name }) => name))];
  }

  /** Adds the processor of one of this package's modules. `define` is called once the entities are known. */
  add(define: () => ProcessorDefinition | undefined): void {
    this.added.push(define);
  }

  /** Spares the wait for the next beat, where this replica is the one that runs the processor. */
  async nudge(name: string, tenant?: string): Promise<void> {
    if (tenant !== undefined) return this.ofTenants.get(tenant)?.poll(name);
    for (const runner of this.runners) if (runner.name === name) await runner.beat();
  }

  async onModuleInit(): Promise<void> {
    const { registry } = this;
    await this.startup?.finished();
    const definitions = [...findProcessors(this.modules), ...this.added.flatMap((define) => define() ?? [])];
    if (definitions.length === 0) return;
    const [{ Chain }, { ProcessorRunner }] = await Promise.all([
      import('./chain.js'),
      import('./processor-runner.js'),
    ]);
    const chains: Chain[] = [];
    for (const definition of definitions) {
      const { options, processor } = definition;
      checkProcessorOptions(processor.constructor.name, options);
      if (definitions.some((other) => other !== definition && other.options?.name === options.name))
        throw new AuditError(
          'INVALID_OPTION',
          `Two processors are named "${options.name}". Each needs a name of its own.`,
        );
      const chain = await Chain.of(definition, registry, this.moduleRef);
      if (options.dataSource === undefined) chains.push(chain);
      const sources = definition.isForTenantsOnly ? [] : this.sourcesFor(definition);
      await processor[PREPARE]?.(registry, sources, options.name);
      this.runners.push(
        ...sources.map((source) => new ProcessorRunner(chain, source, registry, this.settings)),
      );
    }
    for (const runner of this.runners) {
      runner.source.afterSetUp.push(() => runner.register().then(() => runner.beat()));
      await runner.register();
    }
    if (chains.length === 0) return;
    const { TenantRelay } = await import('./tenant-relay.js');
    await registry.tenants.extend((tenant) => this.follow(tenant, chains, TenantRelay));
  }

  onApplicationBootstrap(): void {
    if (!this.settings.enabled) return;
    this.inOwnContext = runInScope({}, () => AsyncLocalStorage.snapshot());
    for (const runner of this.runners) runner.start();
    for (const relay of this.ofTenants.values()) relay.start(this.inOwnContext);
  }

  async onModuleDestroy(): Promise<void> {
    this.inOwnContext = undefined;
    await Promise.all([...this.runners, ...this.ofTenants.values()].map((one) => one.stop()));
  }

  private async follow(tenant: Tenant, all: readonly Chain[], Relay: typeof TenantRelay): Promise<void> {
    if (!tenant.source.isEnabled) return;
    const chains = all.flatMap((chain) => {
      const { processor, options } = chain.definition;
      if (!processor[IS_COPY]) return chain.forTenant(tenant) ?? [];
      this.registry.warnings.raise(
        'TENANTS_NOT_COPIED',
        `The processor "${options.name}" copies no entries of attached tenants, because a copy keeps the ids of one entry table. Give it the "dataSource" option to confirm that, and archive tenants with a processor of your own.`,
        options.name,
      );
      return [];
    });
    const relay = new Relay(tenant, chains, this.settings);
    await relay.register();
    this.ofTenants.set(tenant.name, relay);
    tenant.onDetach.push(() => this.ofTenants.delete(tenant.name) && relay.stop());
    if (this.inOwnContext) relay.start(this.inOwnContext);
  }

  private sourcesFor({ options: { name, dataSource } }: ProcessorDefinition): AuditedDataSource[] {
    const all = this.registry.sources();
    const named = toList(dataSource ?? all.map((source) => source.name)).map((wanted) => {
      const source = all.find((one) => one.name === wanted);
      if (source) return source;
      throw new AuditError(
        'INVALID_OPTION',
        `The processor "${name}" names the data source "${wanted}", which is not audited.`,
      );
    });
    const sources = [...new Set(named)].filter(({ isEnabled }) => isEnabled);
    const lackTables = (): boolean => sources.every((one) => !one.entryStore && one.dataSource.isInitialized);
    if (sources.length > 0 && lackTables() && !this.registry.options.tenants) {
      const message = `The processor "${name}" has nothing to follow yet: there is no entry table. Mark an entity with @Audited(), or set the "events" option.`;
      this.registry.warnings.raise('NOTHING_TO_FOLLOW', message, name, lackTables);
    }
    return sources;
  }
}
