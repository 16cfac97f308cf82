import type { ModuleRef, ModulesContainer } from '@nestjs/core';
import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { Chain } from './chain.js';
import { ProcessorRunner } from './processor-runner.js';
import { findProcessors } from './processor.decorator.js';
import { PREPARE, type ProcessorDefinition } from './processor.js';
import { checkProcessorOptions, type RelaySettings } from './relay.options.js';

/** Starts and stops the application's processors with it. Without any, it does nothing. */
export class RelayLifecycle {
  private readonly added: (() => ProcessorDefinition | undefined)[] = [];
  private readonly runners: ProcessorRunner[] = [];

  constructor(
    private readonly registry: AuditRegistry,
    private readonly settings: RelaySettings,
    private readonly modules: ModulesContainer,
    private readonly moduleRef: ModuleRef,
    private readonly startup?: { finished(): Promise<void> },
  ) {}

  get names(): string[] {
    return [...new Set(this.runners.map(({ name }) => name))];
  }

  /** Adds the processor of one of this package's modules. `define` is called once the entities are known. */
  add(define: () => ProcessorDefinition | undefined): void {
    this.added.push(define);
  }

  /** Spares the wait for the next beat, where this replica is the one that runs the processor. */
  async nudge(name: string): Promise<void> {
    for (const runner of this.runners) if (runner.name === name) await runner.beat();
  }

  async onModuleInit(): Promise<void> {
    const { registry } = this;
    await this.startup?.finished();
    const definitions = [...findProcessors(this.modules), ...this.added.flatMap((define) => define() ?? [])];
    for (const definition of definitions) {
      const { options, processor } = definition;
      checkProcessorOptions(processor.constructor.name, options);
      if (definitions.some((other) => other !== definition && other.options?.name === options.name))
        throw new AuditError(
          'INVALID_OPTION',
          `Two processors are named "${options.name}". Each needs a name of its own.`,
        );
      const chain = await Chain.of(definition, registry, this.moduleRef);
      const sources = this.sourcesFor(definition);
      await processor[PREPARE]?.(registry, sources, options.name);
      this.runners.push(
        ...sources.map((source) => new ProcessorRunner(chain, source, registry, this.settings)),
      );
    }
    for (const runner of this.runners) await runner.register();
  }

  onApplicationBootstrap(): void {
    if (this.settings.enabled) for (const runner of this.runners) runner.start();
  }

  async onModuleDestroy(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.stop()));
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
    if (sources.length > 0 && lackTables()) {
      const message = `The processor "${name}" has nothing to follow yet: there is no entry table. Mark an entity with @Audited(), or set the "events" option.`;
      this.registry.warnings.raise('NOTHING_TO_FOLLOW', message, name, lackTables);
    }
    return sources;
  }
}
