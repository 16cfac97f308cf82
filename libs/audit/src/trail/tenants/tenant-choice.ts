// Decides whose trail a call is about.
import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { isObject, rule, show, toList } from '../../errors/shape.js';
import type { AuditRegistry } from '../data-sources/audit-registry.js';
import { isKey } from '../filter.js';
import type { Tenant } from './tenants.js';

export interface TenantOption {
  /** The attached tenant whose trail is meant. `null` means the data sources of the `dataSource` option. */
  tenant?: string | number | bigint | null;
}

export const aTenantOption = rule('a tenant or null', (value) => value === null || isKey(value));

export interface SkippedTenants {
  /** The attached tenants, which this call has not looked at because it named none. Absent where there are none. */
  skippedTenants?: string[];
}

interface Naming {
  readonly tenant?: unknown;
  readonly manager?: EntityManager;
}

export function requireTenant({ tenants }: AuditRegistry, name: unknown): Tenant {
  const tenant = isKey(name) ? tenants.named(String(name)) : undefined;
  if (tenant) return tenant;
  throw new AuditError(
    'UNKNOWN_TENANT',
    `No tenant ${show(name)} is attached in this process. Call audit.attach(dataSource, { tenant }) first.`,
  );
}

/** The registry of the named tenant, or the application's own. */
export const registryFor = (registry: AuditRegistry, { tenant }: TenantOption): AuditRegistry =>
  tenant == null ? registry : requireTenant(registry, tenant).registry;

/** The attached tenant that a filter's `tenant` names. Any other value is left to the entries' column. */
export function tenantOfFilter(registry: AuditRegistry, { tenant, manager }: Naming): Tenant | undefined {
  const { tenants } = registry;
  if (tenant == null || !tenants.areInUse) return undefined;
  const names = [...new Set(toList(tenant).filter(isKey).map(String))];
  const attached = names.flatMap((name) => tenants.named(name) ?? []);
  if (attached.length > 0 && names.length > 1)
    throw new AuditError(
      'INVALID_FILTER',
      'The filter: an attached tenant has a trail of its own, so "tenant" must name it alone.',
    );
  const hasColumn = registry.sources().some(({ entities }) => entities.some((entity) => entity.tenant));
  // An empty page would claim that the tenant has no entries.
  return (
    attached[0] ??
    (manager || hasColumn || names.length === 0 ? undefined : requireTenant(registry, names[0]))
  );
}

/** The tenant whose tables a manager reaches. Where schemas are attached, only its connection can tell. */
export async function tenantOfManager(
  { tenants }: AuditRegistry,
  manager: EntityManager | undefined,
): Promise<Tenant | undefined> {
  const bySchema = isObject(manager) ? tenants.on(manager.connection) : undefined;
  if (!bySchema) return undefined;
  const [first] = bySchema.values();
  if (first!.schema === undefined || !manager!.queryRunner) return bySchema.get(undefined);
  return bySchema.get(await first!.source.appDialect!.schemas!.current(manager!));
}

/** Adds to the result of a call that named no tenant which ones it has left out. */
export function withSkipped<Result extends object>(
  { tenants }: AuditRegistry,
  { tenant, manager }: Naming,
  result: Result,
): Result & SkippedTenants {
  const skippedTenants = tenant === undefined && !manager ? tenants.names : [];
  return skippedTenants.length > 0 ? { ...result, skippedTenants } : result;
}

/** For a call whose caller may well believe that it has done its work everywhere. */
export function warnOfSkipped(registry: AuditRegistry, call: string, naming: Naming): void {
  if (!withSkipped(registry, naming, {}).skippedTenants) return;
  registry.warnings.raise(
    'TENANTS_SKIPPED',
    `${call}() named no tenant, so it has left out the attached ones. Call it with { tenant } for each of audit.tenants, and with { tenant: null } for the application's own trail.`,
    call,
  );
}
