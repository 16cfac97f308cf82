// The log does not say that a table is a copy of another, or that it was renamed. Its name and its columns suggest it.
import { knownColumns, type Manifest, uninstalled } from '../../../database/schema/manifest.js';
import { isSameName } from '../../../database/schema/table-columns.js';
import type { TableShape } from '../log/log-source.js';

/** A table that is or was recorded, by its last manifest. */
export interface Original {
  readonly manifest: Manifest;
  /** Whether it was recorded until now, and no longer exists. */
  readonly hasVanished: boolean;
}

/** A successor may stand in for its original with a renamed column. A mere copy has the original's names. */
export type Kinship = 'successor' | 'copy';

/** What tools and people put around a table's name, when they rebuild it. */
const AFFIXES = /^(_|lhm[na]|gho|del|new|old|next|te?mp|copy|shadow|backup|bak|v?\d)*$/;

const bareName = (manifest: Manifest): string => manifest.table!.split('.').at(-1)!.toLowerCase();

const hasColumn = ({ columns }: TableShape, name: string): boolean =>
  columns.some((column) => isSameName(column.name, name));

/** `isNew` says that the table has appeared since `setup`. One that was there is a copy only if its name says so too. */
export function kinshipOf(
  shape: TableShape,
  isNew: boolean,
  { manifest, hasVanished }: Original,
): Kinship | undefined {
  const [name, theirName] = [shape.names[0].name.toLowerCase(), bareName(manifest)];
  const theirs = knownColumns(manifest);
  const common = theirs.filter((column) => hasColumn(shape, column)).length;
  const isNamedAfter = name.includes(theirName) && (isNew || name !== theirName);
  if (isNamedAfter && AFFIXES.test(name.replace(theirName, '')) && 2 * common >= theirs.length)
    return 'successor';
  if (isNew && hasVanished && 2 * common >= Math.max(theirs.length, shape.columns.length)) return 'successor';
  if (isNew && 2 * common > Math.min(theirs.length, shape.columns.length)) return 'copy';
  return isNamedAfter && common === theirs.length ? 'copy' : undefined;
}

/** Whether the table has anything that a copy must not show. */
export const hidesAnything = ({ secrets, fields, others }: Manifest): boolean =>
  secrets.length > 0 || others.length > 0 || fields.some(({ document }) => document?.hidden.length);

/**
 * Returns the table's last manifest as if it had also had the original's secrets, so that `fitEntity` keeps them.
 * With `hidesIgnored`, the columns that the original leaves out count as secrets too.
 */
export function withSecretsOf(
  last: Manifest | undefined,
  original: Manifest,
  kinship: Kinship,
  shape: TableShape,
  hidesIgnored: boolean,
): Manifest {
  const own = last ?? uninstalled();
  const passes = ({ name }: { name: string }): boolean => kinship === 'successor' || hasColumn(shape, name);
  const ignored = original.others.filter((name) => hidesIgnored && hasColumn(shape, name));
  const documents = original.fields.filter(
    ({ document, columns }) => document?.hidden.length && columns.every(passes),
  );
  return {
    ...own,
    secrets: [
      ...own.secrets,
      ...original.secrets.filter(passes),
      ...ignored.map((name) => ({ name, type: '' })),
    ],
    // The role keeps a column that no entity maps from being recorded with its values.
    fields: [...own.fields, ...documents.map((field) => ({ ...field, role: 'redacted' as const }))],
    others: [...own.others, ...(kinship === 'successor' ? knownColumns(original) : [])],
  };
}

/** Makes a secret of each column that holds whole rows of the original, as in the log table of pg_repack. */
export function withRowsOf(
  last: Manifest | undefined,
  original: Manifest,
  { columns }: TableShape,
): Manifest | undefined {
  const rows = columns
    .filter(({ isRow }) => isRow)
    .map(({ name, codec }) => ({ name, type: codec.typeName }))
    .filter(({ type }) => isSameName(type.replace('[]', ''), bareName(original)));
  if (rows.length === 0) return last;
  return { ...(last ?? uninstalled()), secrets: [...(last?.secrets ?? []), ...rows] };
}
