import { Logger } from '@nestjs/common';
import { messageOf } from '../errors/audit.error.js';
import { aBoolean, aNameList, checkShape, rule, type Rules } from '../errors/shape.js';
import type { FollowerStatus } from '../database/positions/follower-status.js';
import type { ProcessorStatus } from '../database/positions/processor-status.js';
import type { SchemaStatus } from '../database/schema/status.js';
import type { AuditRegistry } from '../trail/data-sources/audit-registry.js';
import { processorStatus, schemaStatus } from '../trail/data-sources/audit-status.js';
import {
  aTenantOption,
  registryFor,
  type TenantOption,
  withSkipped,
} from '../trail/tenants/tenant-choice.js';

export interface AuditHealthOptions extends TenantOption {
  /** The age in milliseconds that a processor's oldest waiting entry may have. Default 300,000. */
  maxLag?: number;
  /** How many entries a processor may have parked. Default 0. */
  maxParked?: number;
  /** The processors that count. Default: all. */
  processors?: readonly string[];
  /** `false` skips the triggers, whose check reads the database's catalog, or in log mode the follower. */
  triggers?: boolean;
}

/** What Terminus takes from an indicator. */
export type AuditHealth<Key extends string> = Record<
  Key,
  { status: 'up' | 'down'; problems: string[]; uncheckedTenants?: number }
>;

const aLimit = rule('a number from 0, or Infinity', (value) => typeof value === 'number' && value >= 0);
const rules: Rules<AuditHealthOptions> = {
  maxLag: aLimit,
  maxParked: aLimit,
  processors: aNameList,
  triggers: aBoolean,
  tenant: aTenantOption,
};

/** An indicator for @nestjs/terminus 11 or later. It tells no value and no error text, because health routes are often open. */
export class AuditHealthIndicator {
  /** @internal */
  constructor(private readonly registry: AuditRegistry) {}

  /**
   * Down where a trigger is missing or stale, or a processor lags or has parked entries.
   *
   * @example
   * health.check([() => indicator.isHealthy('audit', { maxLag: 60_000 })]);
   */
  async isHealthy<Key extends string = 'audit'>(
    key: Key = 'audit' as Key,
    options: AuditHealthOptions = {},
  ): Promise<AuditHealth<Key>> {
    checkShape('The options of isHealthy()', options, rules, 'INVALID_ARGUMENT');
    const registry = registryFor(this.registry, options);
    const uncheckedTenants = withSkipped(registry, options, {}).skippedTenants?.length;
    const problems = await this.problems(registry, options).catch((error: unknown) => {
      new Logger('Audit').warn(`The health check failed: ${messageOf(error)}`);
      return ['The database gave no status.'];
    });
    return {
      [key]: {
        status: problems.length === 0 ? 'up' : 'down',
        problems,
        ...(uncheckedTenants && { uncheckedTenants }),
      },
    } as AuditHealth<Key>;
  }

  private async problems(registry: AuditRegistry, options: AuditHealthOptions): Promise<string[]> {
    const { maxLag = 300_000, maxParked = 0, processors: names, triggers: checksTriggers = true } = options;
    const { triggers = [], follower }: Partial<SchemaStatus> = checksTriggers
      ? await schemaStatus(registry)
      : {};
    const processors = await processorStatus(registry);
    const problemsOf = ({ name, lag, parkedCount }: ProcessorStatus): string[] => [
      ...(lag.milliseconds > maxLag ? [`The processor "${name}" is ${lag.milliseconds} ms behind.`] : []),
      ...(parkedCount > maxParked ? [`The processor "${name}" has ${parkedCount} parked.`] : []),
    ];
    return [
      // Orphaned triggers lose no entry, and may be another application's.
      ...triggers
        .filter(({ state }) => state === 'missing' || state === 'stale')
        .map(({ table, state }) => `The triggers of ${table} are ${state}.`),
      ...(follower ? followerProblems(follower, maxLag) : []),
      ...(names ?? [])
        .filter((name) => !processors.some((one) => one.name === name))
        .map((name) => `There is no processor "${name}".`),
      ...processors.filter(({ name }) => names?.includes(name) ?? true).flatMap(problemsOf),
    ];
  }
}

const followerProblems = ({ state, lag, problems }: FollowerStatus, maxLag: number): string[] => [
  ...(lag.milliseconds > maxLag ? [`The follower is ${state}, and ${lag.milliseconds} ms behind.`] : []),
  ...problems,
];
