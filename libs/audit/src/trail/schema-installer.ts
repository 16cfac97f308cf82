import type { DataSource, QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../checks/audit.error.js';
import type { Dialect, Inspection } from '../dialects/dialect.js';
import { STORE_FORMAT } from '../dialects/store-layout.js';
import type { AuditedTable } from '../model/audited-entity.js';

/** `'inspect'` neither changes nor judges the schema. */
export type SchemaMode = 'auto' | 'verify' | 'inspect';

/** Brings a database's entry table and triggers in line with the entities, or says why it cannot. */
export class SchemaInstaller {
  constructor(
    private readonly dataSource: DataSource,
    private readonly dialect: Dialect,
    private readonly tables: readonly AuditedTable[],
  ) {}

  async run(mode: SchemaMode): Promise<Inspection> {
    const runner = this.dataSource.createQueryRunner('master');
    try {
      return await this.reconcile(runner, mode);
    } catch (error) {
      throw error instanceof AuditError ? error : await this.explain(error, runner, mode);
    } finally {
      await runner.release();
    }
  }

  private async reconcile(runner: QueryRunner, mode: SchemaMode): Promise<Inspection> {
    const inspection = await this.inspect(runner);
    if (mode === 'inspect') return inspection;
    const isCurrent = inspection.changes.length === 0;
    if (mode === 'verify' && !isCurrent) {
      throw new AuditError(
        'SCHEMA_OUT_OF_DATE',
        `Missing, stale or hidden from this database user: ${inspection.changes.map((change) => change.subject).join('; ')}. With schema: 'verify' nothing is changed; start once with schema: 'auto'.`,
      );
    }
    const grants = (await this.dialect.missingGrants?.(runner, isCurrent ? [] : this.tables)) ?? [];
    if (grants.length > 0) throw missingPrivilege(grants.join('\n'));
    if (isCurrent) return inspection;
    await this.dialect.install(runner, async () => (await this.inspect(runner)).changes);
    return { ...inspection, format: STORE_FORMAT };
  }

  private async inspect(runner: QueryRunner): Promise<Inspection> {
    const inspection = await this.dialect.inspect(runner, this.tables);
    if (inspection.format === undefined || inspection.format <= STORE_FORMAT) return inspection;
    throw new AuditError(
      'UNSUPPORTED_FORMAT',
      `The entry table has format ${inspection.format}, and this release knows formats up to ${STORE_FORMAT}. Upgrade nestjs-audit-trail.`,
    );
  }

  private async explain(cause: unknown, runner: QueryRunner, mode: SchemaMode): Promise<AuditError> {
    const remedy = await this.dialect
      .remedyFor(cause, runner, mode === 'auto' ? this.tables : [])
      .catch(() => undefined);
    if (remedy) return missingPrivilege(remedy, cause);
    const { query } = cause as { query?: string };
    const statement = query ? `\nThe statement began: ${query.slice(0, 300)}` : '';
    return new AuditError(
      'INSTALL_FAILED',
      `The audit trail could not be set up: ${messageOf(cause)}${statement}`,
      { cause },
    );
  }
}

function missingPrivilege(remedy: string, cause?: unknown): AuditError {
  const refusal = cause ? ` (${messageOf(cause)})` : '';
  return new AuditError(
    'MISSING_PRIVILEGE',
    `The database user lacks a right that the audit trail needs${refusal}. An administrator can give it:\n${remedy}`,
    { cause },
  );
}
