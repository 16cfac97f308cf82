import { type INestApplicationContext, Module, type Provider } from '@nestjs/common';
import { ModuleRef, ModulesContainer, NestFactory } from '@nestjs/core';
import { logSettings } from '../../../nest/module/audit.settings.js';
import { AuditRelay } from '../../../operations/relay/audit-relay.js';
import { RelayLifecycle } from '../../../operations/relay/relay.lifecycle.js';
import { relaySettings } from '../../../operations/relay/relay.options.js';
import { AuditService } from '../../../nest/audit.service.js';
import { standaloneRegistry } from '../../../nest/standalone/standalone-registry.js';
import { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { Capture, Connections } from '../connect/connections.js';
import { coverageOf } from '../tables/coverage.js';

@Module({})
class FollowerModule {}

/** As much of an application as processors need: the relay, `AuditService`, and these providers. */
export async function startProcessors(
  connections: Connections,
  capture: Capture,
  providers: readonly Provider[],
): Promise<INestApplicationContext> {
  const { auditOptions = {}, auditFeatures } = connections.options;
  // Without entities, a filter can name a table only where that is a declared type.
  const events = connections.options.dataSource ? auditOptions.events : await typesOf(capture);
  const options = { ...auditOptions, table: connections.table, events };
  const { registry, name, settings } = standaloneRegistry(capture.dataSource, options, auditFeatures);
  const log = logSettings(connections.store.dataSource, options);
  const source = new AuditedDataSource(name, capture.dataSource, {
    ...settings,
    enabled: true,
    schema: 'inspect',
    log,
  });
  await source.setUp();
  registry.start([source]);
  const own: Provider[] = [
    { provide: AuditRegistry, useValue: registry },
    { provide: AuditService, useValue: new AuditService(registry) },
    {
      provide: RelayLifecycle,
      inject: [ModulesContainer, ModuleRef],
      useFactory: (modules: ModulesContainer, moduleRef: ModuleRef) =>
        new RelayLifecycle(registry, { ...relaySettings(options.relay), enabled: true }, modules, moduleRef),
    },
    {
      provide: AuditRelay,
      inject: [RelayLifecycle],
      useFactory: (host: RelayLifecycle) => new AuditRelay(registry, host),
    },
  ];
  return NestFactory.createApplicationContext(
    { module: FollowerModule, providers: [...own, ...providers] },
    { abortOnError: false },
  );
}

async function typesOf({ log, model }: Capture): Promise<string[] | undefined> {
  const models = (await coverageOf(log, model)).tables.map((shape) => model.modelOf(shape));
  const types = models.flatMap((table) =>
    typeof table === 'string' ? [] : table.entities.map(({ type }) => type),
  );
  return types.length > 0 ? types : undefined;
}
