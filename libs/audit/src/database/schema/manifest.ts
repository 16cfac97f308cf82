import type { EntityManager } from 'typeorm';
import type { DocumentRules } from '../../entities/redaction/documents.js';
import type { Dialect, Statements } from '../dialects/dialect.js';

export interface RecordedColumn {
  readonly name: string;
  /** The type in the database's words. */
  readonly type: string;
  /** Its name in the value of a relation to a composite key. */
  readonly part?: string;
  /** SQLite's catalog does not tell binary JSON from bytes. */
  readonly isJsonb?: true;
}

export interface RecordedField {
  readonly path: string;
  readonly role: 'value' | 'redacted' | 'bookkeeping' | 'link';
  readonly columns: readonly RecordedColumn[];
  /** The join table of a link. */
  readonly table?: string;
  /** What is redacted inside a JSON column. */
  readonly document?: DocumentRules;
}

/** What one type's triggers record. Entries alone cannot tell a column that kept its value from one that nobody watched. */
export interface Manifest {
  /** The table is `null` after an uninstall. */
  readonly table: string | null;
  /** A hash of what the entity asks for, which tells the releases of an application apart. */
  readonly release: string;
  /** Whether every update leaves an entry. */
  readonly isComplete: boolean;
  readonly fields: readonly RecordedField[];
  /** The columns that are mapped and not recorded. */
  readonly others: readonly string[];
  /** The secret columns, recorded or not. One that no entity maps has no path. */
  readonly secrets: readonly (Pick<RecordedColumn, 'name' | 'type'> & { readonly path?: string })[];
  /** The paths, former ones too, that `conceal` lists, for readers that have no entities. Absent where there are none. */
  readonly concealed?: readonly string[];
}

/** A time in which writes may have gone unrecorded. */
export interface Gap {
  readonly cause: string;
  /** The affected paths, or `null` for all. */
  readonly fields: readonly string[] | null;
  /** The last time at which all was known to be well, in ISO 8601. Without it, that is when the period before began. */
  readonly since?: string;
}

/** What is stored with a manifest, and is no part of what the triggers record. The first release ignores it. */
export interface PeriodNotes {
  /** The type under which the table was recorded before. It is on the first period of the new type. */
  readonly formerType?: string;
  /** The gaps that a running application has seen begin. The next period ends them. */
  readonly openGaps?: readonly Gap[];
  /** All tables that the application audited at its last start. Only the newest period that has this counts. */
  readonly applicationTables?: readonly string[];
  /** The last plans that found nothing to change, newest first. Only the newest period that has this counts. */
  readonly soundPlans?: readonly SoundPlan[];
}

/** What a start needs of a plan that found nothing to change. */
export interface SoundPlan {
  readonly fingerprint: string;
  /** The tables with triggers that the entities need, and with those that they do not. */
  readonly needed: readonly string[];
  readonly orphaned: readonly string[];
}

/** A manifest, which holds until the type's next one. */
export interface Period {
  readonly id: number;
  readonly at: Date;
  /** The entries with higher ids were written under it. */
  readonly afterEntry: bigint;
  readonly type: string;
  readonly manifest: Manifest;
  /** The gaps that ended when this period began. */
  readonly gaps: readonly Gap[];
  readonly notes: PeriodNotes;
}

type PeriodRow = Record<'id' | 'at' | 'after_entry' | 'type' | 'manifest', string> & { gap: string | null };

/** Reads the periods of all types, oldest first. */
export const readPeriods = (manager: EntityManager, dialect: Dialect): Promise<Period[]> =>
  periodsBy('e.id', manager, dialect);

export const readNewestPeriod = async (
  manager: EntityManager,
  dialect: Dialect,
): Promise<Period | undefined> => (await periodsBy('e.id DESC LIMIT 1', manager, dialect))[0];

async function periodsBy(order: string, manager: EntityManager, { reading }: Dialect): Promise<Period[]> {
  const rows = await manager.query<PeriodRow[]>(
    `SELECT e.id, ${reading.atAsText} AS at, ${reading.asText('e.after_entry')} AS after_entry, e.type, e.manifest, e.gap
     FROM ${reading.tables.manifest} e ORDER BY ${order}`,
  );
  return rows.map((row) => {
    const { notes = {}, ...manifest } = JSON.parse(row.manifest) as Manifest & { notes?: PeriodNotes };
    return {
      id: Number(row.id),
      at: new Date(row.at),
      afterEntry: BigInt(row.after_entry),
      type: row.type,
      manifest,
      gaps: JSON.parse(row.gap ?? '[]') as Gap[],
      notes,
    };
  });
}

/** The newest period of each type, oldest first. */
export const latestPeriods = (periods: readonly Period[]): Period[] =>
  [...new Map(periods.map((period) => [period.type, period])).values()].sort((a, b) => a.id - b.id);

function storedManifest(manifest: Manifest, notes: PeriodNotes = {}): string {
  const hasNotes = Object.values(notes).some((note) => note !== undefined);
  return JSON.stringify(hasNotes ? { ...manifest, notes } : manifest);
}

/** The statement that adds notes to a period. */
export function annotate({ reading, sql }: Dialect, period: Period, notes: PeriodNotes): string {
  const json = sql.literal(storedManifest(period.manifest, { ...period.notes, ...notes }));
  return `UPDATE ${reading.tables.manifest} SET manifest = ${json} WHERE id = ${period.id}`;
}

/** As `annotate`, for notes that must not overwrite any which another replica has added meanwhile. */
export function annotateIfUnchanged(dialect: Dialect, period: Period, notes: PeriodNotes): string {
  const stored = dialect.sql.literal(storedManifest(period.manifest, period.notes));
  return `${annotate(dialect, period, notes)} AND manifest = ${stored}`;
}

/** Begins a period. With `follows`, it does nothing where another replica has done the same since that one. */
export function beginPeriod(
  { reading: { tables }, writing, sql }: Dialect,
  { type, manifest, gaps, at, notes }: Pick<Period, 'type' | 'manifest' | 'gaps'> & Partial<Period>,
  follows?: number,
): Statements {
  const [name, json] = [type, storedManifest(manifest, notes)].map((text) => sql.literal(text));
  const gap = gaps.length > 0 ? sql.literal(JSON.stringify(gaps)) : 'NULL';
  const { before, value } = writing.withoutLocks(`SELECT coalesce(max(id), 0) FROM ${tables.entry}`);
  const twins = `SELECT count(*) AS n FROM ${tables.manifest} WHERE id > ${follows} AND type = ${name} AND manifest = ${json}`;
  return [
    ...before,
    `INSERT INTO ${tables.manifest} (at, after_entry, type, gap, manifest)
SELECT ${at ? writing.time(at) : writing.now}, ${value}, ${name}, ${gap},
  ${json}${follows === undefined ? '' : `\nFROM (${twins}) twins WHERE n = 0`}`,
  ];
}

/** Whether a manifest's table, which may have its schema in front, has this name. */
export const isTableOf = (path: string | null, name: string): boolean =>
  `.${path}`.toLowerCase().endsWith(`.${name}`.toLowerCase());

/** Names the columns that a manifest knows of, recorded or not. */
export const knownColumns = (manifest?: Manifest): string[] =>
  manifest
    ? [...manifest.fields.flatMap(({ columns }) => columns.map(({ name }) => name)), ...manifest.others]
    : [];

/** The manifest after an uninstall. It keeps the secrets, so that the next install still knows them. */
export const uninstalled = (last?: Manifest): Manifest => ({
  table: null,
  release: '',
  isComplete: false,
  fields: [],
  others: knownColumns(last),
  secrets: last?.secrets ?? [],
});

/** By type, the paths that were concealed when they were last recorded, including those that are gone since. */
export function concealedByType(periods: readonly Period[]): Map<string, Set<string>> {
  const byType = new Map<string, Set<string>>();
  for (const { type, manifest } of periods) {
    const paths = byType.get(type) ?? new Set();
    for (const { path, role } of manifest.fields) if (role === 'value') paths.delete(path);
    for (const path of manifest.concealed ?? []) paths.add(path);
    byType.set(type, paths);
  }
  return byType;
}
