import type { AuditedEntity } from '../../entities/audited-entity.js';
import { type Gap, knownColumns, type Manifest, type Period, type RecordedColumn } from './manifest.js';
import { isSameName } from './table-columns.js';

const LOST = 'a trigger was missing or switched off';
const LINK_LOST = 'a trigger of the join table was missing or switched off';

/** Whether the gap is there because triggers are gone, and not because the table has changed. */
export const isLoss = ({ cause }: Gap): boolean => cause === LOST || cause === LINK_LOST;

/** The gap of a whole type whose triggers were lost. */
export const lossOfTriggers = (): Gap => ({ cause: LOST, fields: null });

/** Adds the gaps that were seen to begin in the period. They hold even where the triggers have come back since. */
export function withOpenGaps(period: Period | undefined, found: readonly Gap[]): Gap[] {
  const open = period?.notes.openGaps ?? [];
  const keyOf = ({ cause, fields }: Gap): string => JSON.stringify([cause, fields]);
  return [...open, ...found.filter((gap) => !open.some((other) => keyOf(other) === keyOf(gap)))];
}

/** What the triggers of `last` could not record, now that `next` is needed. */
export function gapsBetween(
  last: Manifest | undefined,
  next: Manifest,
  { metadata, links }: AuditedEntity,
  lacksTriggers: (table: string) => boolean,
): Gap[] {
  if (!last) return [];
  if (last.table === null) return [{ cause: 'the triggers were uninstalled', fields: null }];
  if (lacksTriggers(metadata.tableName)) return [lossOfTriggers()];

  const before = last.fields.flatMap(({ columns }) => columns);
  const earlier = ({ name }: RecordedColumn): RecordedColumn | undefined =>
    before.find((column) => isSameName(column.name, name));
  const known = knownColumns(last);
  const isNew = (column: { name: string }): boolean => !known.some((name) => isSameName(name, column.name));
  const having = (test: (column: RecordedColumn) => boolean): string[] =>
    next.fields
      .filter(({ role, columns }) => role !== 'bookkeeping' && columns.some(test))
      .map(({ path }) => path);
  const wasLink = (path: string): boolean => last.fields.some((field) => field.path === path);
  const gaps: Gap[] = [
    { cause: 'the column is new or was renamed', fields: having(isNew) },
    {
      cause: 'the column has another type',
      fields: having((column) => (earlier(column)?.type ?? column.type) !== column.type),
    },
    {
      cause: LINK_LOST,
      fields: links
        .filter(({ path, junction }) => wasLink(path) && lacksTriggers(junction.tableName))
        .map(({ path }) => path),
    },
  ];
  if (metadata.primaryColumns.some(({ databaseName }) => isNew({ name: databaseName })))
    gaps.push({ cause: 'the key was renamed', fields: null });
  // A table takes its own triggers along, but those that follow a cascade or a link look for it by name.
  if (last.table !== next.table && (metadata.foreignKeys.length > 0 || links.length > 0))
    gaps.push({ cause: 'the table was renamed, which hides cascades and links', fields: null });
  return gaps.filter(({ fields }) => fields?.length !== 0);
}

export const describeGap = (type: string, { cause, fields }: Omit<Gap, 'since'>): string =>
  `${fields ? fields.map((path) => `${type}.${path}`).join(', ') : type}: ${cause}`;
