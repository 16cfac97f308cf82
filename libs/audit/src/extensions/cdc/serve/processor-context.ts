import { type INestApplicationContext, Module, type Provider } from '@nestjs/common';
import { ModuleRef, ModulesContainer, NestFactory } from '@nestjs/core';
import { AuditRelay } from '../../../operations/relay/audit-relay.js';
import { RelayLifecycle } from '../../../operations/relay/relay.lifecycle.js';
import { relaySettings } from '../../../operations/relay/relay.options.js';
import { AuditService } from '../../../nest/audit.service.js';
import { startStandalone } from '../../../nest/standalone/standalone-registry.js';
import { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { Capture, Connections } from '../connect/connections.js';
import { coverageOf } from '../tables/coverage.js';
import { provide } from '../../../adapters/nest/providers.js';

const RELAY_SETTINGS = Symbol('relay settings');

@Module({})
class FollowerModule {}

/** Starts as much of an application as processors need: the relay, `AuditService`, and these providers. */
export async function startProcessors(
  connections: Connections,
  capture: Capture,
  providers: readonly Provider[],
): Promise<INestApplicationContext> {
  const { auditOptions = {}, auditFeatures } = connections.options;
  // Without entities, a filter can name a table only where that is a declared type.
  const events = connections.options.dataSource ? auditOptions.events : await typesOf(capture);
  const options = { ...auditOptions, table: connections.table, events };
  const store = connections.store.dataSource;
  const { registry } = await startStandalone(capture.dataSource, options, auditFeatures, { store });
  const own: Provider[] = [
    { provide: AuditRegistry, useValue: registry },
    { provide: RELAY_SETTINGS, useValue: { ...relaySettings(options.relay), enabled: true } },
    provide(AuditService, AuditRegistry),
    provide(RelayLifecycle, AuditRegistry, RELAY_SETTINGS, ModulesContainer, ModuleRef),
    provide(AuditRelay, AuditRegistry, RelayLifecycle),
  ];
  return NestFactory.createApplicationContext(
    { module: FollowerModule, providers: [...own, ...providers] },
    { abortOnError: false },
  );
}

async function typesOf({ log, model }: Capture): Promise<string[] | undefined> {
  const types = (await coverageOf(log, model)).tables.flatMap((shape) => model.typesOf(shape));
  return types.length > 0 ? types : undefined;
}
