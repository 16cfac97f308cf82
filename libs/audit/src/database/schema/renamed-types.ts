// A renamed class gives its table's entries another type, and so begins a second history of each record.
import type { EntityManager } from 'typeorm';
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { Dialect } from '../dialects/dialect.js';
import { type Gap, knownColumns, latestPeriods, type Manifest, type Period } from './manifest.js';

/** What tells a type that was renamed from one that is merely not audited here. */
export interface TypeCensus {
  readonly periods: readonly Period[];
  isAudited(type: string): boolean;
  /** Whether nothing records a table of this path any longer. */
  hasVanished(table: string): boolean;
}

/** The census of log mode, in which one follower records these entities and nothing else. */
export const censusOf = (entities: readonly AuditedEntity[], periods: readonly Period[]): TypeCensus => ({
  periods,
  isAudited: (type) => entities.some((entity) => entity.type === type),
  hasVanished: (table) => !entities.some(({ metadata }) => metadata.tablePath === table),
});

const columnsOf = (manifest: Manifest): string => knownColumns(manifest).sort().join().toLowerCase();

/**
 * For a type that is new to the trail, finds the period of the one that it seems to replace. That type recorded
 * the same table, or a vanished one with the same columns, since a class often gives its table its name.
 */
export function predecessorOf(
  { type, metadata }: AuditedEntity,
  manifest: Manifest,
  census: TypeCensus,
): Period | undefined {
  const { periods } = census;
  if (periods.some((period) => period.type === type)) return undefined;
  const others = periods.filter((period) => !census.isAudited(period.type));
  const isAlike = (period: Period): boolean => columnsOf(period.manifest) === columnsOf(manifest);
  // The classes of a shared table have its columns in common, and differ in those that they record.
  const pathsOf = ({ fields }: Manifest): string => String(fields.map(({ path }) => path).sort());
  const isSameClass = (period: Period): boolean =>
    metadata.tableType !== 'entity-child' || pathsOf(period.manifest) === pathsOf(manifest);
  return (
    latestPeriods(others.filter((period) => period.manifest.table !== null)).findLast(
      (period) => period.manifest.table === manifest.table && isSameClass(period),
    ) ??
    latestPeriods(others).findLast(
      (period) => period.manifest.table && census.hasVanished(period.manifest.table) && isAlike(period),
    )
  );
}

/** Whether the former type has entries that belong to this table. An empty table of another name is simply new. */
export async function hasHistory(
  former: Pick<Period, 'type' | 'manifest'>,
  { table }: Manifest,
  { reading, sql }: Dialect,
  entries: EntityManager,
  tables = entries,
): Promise<boolean> {
  const hasRows = async (manager: EntityManager, source: string): Promise<boolean> =>
    (await manager.query<unknown[]>(`SELECT 1 FROM ${source} LIMIT 1`)).length > 0;
  const quoted = table!.split('.').map((part) => tables.connection.driver.escape(part));
  return (
    (await hasRows(entries, `${reading.tables.entry} WHERE type = ${sql.literal(former.type)}`)) &&
    (former.manifest.table === table || (await hasRows(tables, quoted.join('.'))))
  );
}

/** The type under which the table was recorded before this one. */
export const formerTypeOf = (type: string, periods: readonly Period[]): string | undefined =>
  periods.find((period) => period.type === type && period.notes.formerType)?.notes.formerType;

/** A type that is taken up again lacks what its table's writes left under the other name meanwhile. */
export function gapsUnderOtherName(type: string, census: TypeCensus): Gap[] {
  const { periods } = census;
  const last = periods.findLastIndex((period) => period.type === type);
  const other = periods
    .slice(last + 1)
    .find(
      (period) =>
        !census.isAudited(period.type) &&
        (formerTypeOf(period.type, periods) === type || formerTypeOf(type, periods) === period.type),
    );
  if (last < 0 || !other) return [];
  const cause = `its writes were recorded under the type "${other.type}"`;
  return [{ cause, fields: null, since: other.at.toISOString() }];
}

/** The warning about the entities whose history has split, unless their `name` option shows that this is meant. */
export function renameWarning(
  types: readonly { entity: AuditedEntity; formerType?: string }[],
): string | undefined {
  const sentences = types.flatMap(({ entity: { type, metadata, hasOwnName }, formerType }) =>
    formerType === undefined || hasOwnName
      ? []
      : `The table "${metadata.tablePath}" was recorded as "${formerType}", and now begins a second history as "${type}". To keep one, give ${metadata.name} the option name: '${formerType}'. To accept the second, give it name: '${type}'.`,
  );
  if (sentences.length === 0) return undefined;
  return `${sentences.join(' ')} A bundler or minifier can rename classes too.`;
}
