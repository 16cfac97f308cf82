import type { EntityManager } from 'typeorm';
import type { RowSecurity } from '../../database/dialects/access.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import { ifAny } from '../../database/schema/warnings.js';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { Findings } from '../../errors/warnings.js';

/** A database, and the way to ask it. */
type Side = readonly [dialect: Dialect, manager: EntityManager];

const STRENGTHS: readonly RowSecurity[] = ['none', 'enabled', 'forced'];

/** Finds out whether the trail shows anybody more than the audited tables do, or shows the application too little. */
export async function checkAccess(
  entities: readonly AuditedEntity[],
  [appDialect, tables]: Side,
  [entryStore, entries]: Side,
): Promise<Findings> {
  const audited = entities.map(({ metadata }) => metadata);
  const securities = (await appDialect.access?.rowSecurityOf(tables, audited)) ?? [];
  const {
    revokes = [],
    rowSecurity = 'none',
    hidesEntries,
  } = (await entryStore.access?.ofStore(entries)) ?? {};
  const stricter = securities.flatMap((security, position) =>
    STRENGTHS.indexOf(security) > STRENGTHS.indexOf(rowSecurity) ? audited[position]!.tablePath : [],
  );
  const { entry } = entryStore.reading.tables;
  const lack = rowSecurity === 'none' ? 'has none' : 'does not force it on its owner, as they do';
  return {
    TRAIL_EXPOSED:
      revokes.length > 0
        ? `Every role, or those of a public API, can read or change the audit trail. Grant your own roles what they need, and then run as its owner: ${revokes.join(' ')}`
        : undefined,
    ROW_SECURITY_BYPASSED: ifAny(
      [...new Set(stricter)],
      (list) =>
        `These audited tables have row-level security: ${list}. The entry table ${entry} ${lack}, so whoever may read it sees the values of all their rows. Give the entities the "tenant" option and the entry table a policy on that column, as docs/reference/databases.md shows. If only trusted code reads the trail, silence this warning.`,
    ),
    ROW_SECURITY_HIDES_ENTRIES: hidesEntries
      ? `A policy on ${entry} hides entries from this database user, also where no tenant is set. Processors, seals, pruning and the routes would pass over those. Add a policy that admits all entries then, as docs/reference/databases.md shows, or leave that work to a process with another user and silence this warning.`
      : undefined,
  };
}
