import { isAmong } from '../../context/actor.js';
import { impersonatorOf } from '../../context/impersonator-meta.js';
import { type EntryRow, type Match, TEXT_COLUMNS } from './entry-query.js';

/** Tests a row in memory as `entryQuerySql` would in the database. */
export function rowMatches(row: Partial<EntryRow>, match: Match): boolean {
  const { actors, impersonators, field, since, until } = match;
  const isOneOf = (value: string | null | undefined, values: readonly string[] | null | undefined): boolean =>
    values === undefined || (values === null ? value == null : value != null && values.includes(value));
  return (
    TEXT_COLUMNS.every((column) => isOneOf(row[column], match[column])) &&
    (!actors || actors.some(({ type, id }) => type === row.actor_type && id === row.actor_id)) &&
    (impersonators === undefined ||
      (impersonators ? isAmong(impersonators, impersonatorOf(row.meta)) : !impersonatorOf(row.meta))) &&
    (!since || new Date(row.at!) >= since) &&
    (!until || new Date(row.at!) <= until) &&
    (!field || Object.keys(JSON.parse(row.changes!) as object).some((path) => field.includes(path)))
  );
}

/** The second half of the `field` filter: a stored change whose sides read the same is not in the decoded entry. */
export const changesField = ({ changes }: { changes: object }, { field }: Match): boolean =>
  !field || field.some((path) => Object.hasOwn(changes, path));
