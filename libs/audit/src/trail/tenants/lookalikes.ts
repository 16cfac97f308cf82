import type { EntityManager } from 'typeorm';
import { runInScope } from '../../context/scope.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';

const MAX_NAMED = 5;

/** Asks each listed data source for copies of its audited tables that nothing records, and warns of them. */
export async function warnOfLookalikes(registry: AuditRegistry, manager?: EntityManager): Promise<void> {
  const { warnings, tenants } = registry;
  if (registry.tenant !== undefined || warnings.isSilenced('SCHEMA_NOT_AUDITED')) return;
  for (const source of registry.sources(manager)) {
    const { name, dataSource, entities, appDialect, logStore, isEnabled } = source;
    if (!appDialect?.schemas || entities.length === 0 || !isEnabled || !dataSource.isInitialized) continue;
    const attached = [...(tenants.on(dataSource)?.keys() ?? [])].flatMap((schema) => schema ?? []);
    const audited = entities.map(({ metadata }) => metadata);
    const found = await runInScope({ actor: null, shaped: new Map() }, () =>
      appDialect.schemas!.lookalikes(source.managersFor(manager).tables, audited, {
        attached,
        isFromLog: Boolean(logStore),
      }),
    );
    const more = found.length > MAX_NAMED ? ` and ${found.length - MAX_NAMED} more` : '';
    const remedy = logStore
      ? 'Give each schema a follower and a store of its own, or use triggers and audit.attach().'
      : 'Call audit.attach(dataSource, { tenant, schema }) for each schema. Detach one first that has gained tables since it was attached.';
    if (found.length === 0) warnings.withdraw('SCHEMA_NOT_AUDITED', name);
    else
      warnings.raise(
        'SCHEMA_NOT_AUDITED',
        `Writes to ${found.slice(0, MAX_NAMED).join(', ')}${more} are not recorded, although they look like audited tables of the data source "${name}". ${remedy}`,
        name,
      );
  }
}
