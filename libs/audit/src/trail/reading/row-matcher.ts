import { type EntryRow, type Match, TEXT_COLUMNS } from './entry-query.js';

/** Tests a row in memory as `entryQuerySql` would in the database. */
export function rowMatches(row: Partial<EntryRow>, match: Match): boolean {
  const { field, since, until } = match;
  const isAmong = (value: string | null | undefined, values: readonly string[] | null | undefined): boolean =>
    values === undefined || (values === null ? value == null : value != null && values.includes(value));
  return (
    TEXT_COLUMNS.every((column) => isAmong(row[column], match[column])) &&
    (!since || new Date(row.at!) >= since) &&
    (!until || new Date(row.at!) <= until) &&
    (!field || Object.keys(JSON.parse(row.changes!) as object).some((path) => field.includes(path)))
  );
}
