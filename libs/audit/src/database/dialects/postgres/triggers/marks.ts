import type { AuditedTable } from '../../../../entities/audited-entity.js';
import type { TriggerMark } from '../../install.js';
import type { Tailing } from '../../tailing.js';
import type { PostgresStore } from '../store.js';
import { literal, pathOf } from '../syntax.js';
import { triggerNames } from './definitions.js';

/** Reads the catalog by its indexes, and takes no lock. `xmin` changes with each edit of a trigger or a function. */
export async function readMarks(
  tailing: Tailing,
  { names, tables: own }: PostgresStore,
  tables: readonly AuditedTable[],
): Promise<TriggerMark[]> {
  const { row, truncate, linkPrefix, statement } = triggerNames(names.entry);
  const dispensable = Object.values(statement).map(literal).join(', ');
  const roots = [
    `(NULL::text, ${literal(own.deferred)})`,
    ...tables.map(({ metadata }) => `(${literal(metadata.tablePath)}, ${literal(pathOf(metadata))})`),
  ];
  const { rows } = await tailing.run<TriggerMark>(
    `WITH RECURSIVE family AS (
       SELECT path, to_regclass(name)::oid AS oid FROM (VALUES ${roots.join(', ')}) roots (path, name)
       UNION SELECT path, inhrelid FROM family JOIN pg_inherits ON inhparent = family.oid
     )
     SELECT path AS table, concat_ws(' ', t.oid, tgenabled, p.oid, p.xmin) AS state,
       CASE WHEN tgname IN (${dispensable}) THEN '' ELSE t.xmin::text END AS edit
     FROM family JOIN pg_trigger t ON tgrelid = family.oid JOIN pg_proc p ON p.oid = tgfoid
     WHERE tgname IN (${[row, truncate, names.deferred].map(literal).join(', ')}, ${dispensable})
       OR starts_with(tgname, ${literal(linkPrefix)})`,
  );
  return rows;
}
