// Only the application knows all that it audits, since any of its modules can call `forFeature`. It leaves a note for the command.
import type { EntityManager } from 'typeorm';
import type { AuditedTable } from '../../entities/audited-entity.js';
import type { Dialect } from '../dialects/dialect.js';
import { annotate, isTableOf, latestPeriods, type Period, readNewestPeriod } from './manifest.js';
import { orphansOf, type Review } from './review.js';

/** Notes the tables on the newest period, which shows that the application has seen all periods so far. */
export async function noteApplicationTables(
  manager: EntityManager,
  dialect: Dialect,
  tables: readonly AuditedTable[],
): Promise<void> {
  const names = [...new Set(tables.map(({ metadata }) => metadata.tableName))].sort();
  const newest = await readNewestPeriod(manager, dialect);
  if (!newest || JSON.stringify(newest.notes.applicationTables) === JSON.stringify(names)) return;
  await dialect.tailing.run(annotate(dialect, newest, { applicationTables: names }));
}

/** Why the orphans of a review may be none. */
export interface DoubtfulOrphans {
  /** The application audited these at its last start. */
  readonly audited: string[];
  /** No start of the application has told whether it audits these. */
  readonly unknown: string[];
}

export function doubtfulOrphans(review: Review): DoubtfulOrphans {
  const noted = review.periods.findLast(({ notes }) => notes.applicationTables);
  const later = latestPeriods(review.periods).filter(({ id }) => !noted || id > noted.id);
  const records = ({ manifest }: Period, table: string): boolean =>
    [manifest.table, ...manifest.fields.map((field) => field.table ?? null)].some((path) =>
      isTableOf(path, table),
    );
  const isAudited = (table: string): boolean =>
    noted?.notes.applicationTables!.some((name) => isTableOf(name, table)) ?? false;
  const orphans = orphansOf(review);
  return {
    audited: orphans.filter(isAudited),
    unknown: orphans.filter((table) => !isAudited(table) && later.some((period) => records(period, table))),
  };
}
