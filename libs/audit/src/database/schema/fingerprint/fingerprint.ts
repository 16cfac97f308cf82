// Generating the triggers only to find them current is most of a large application's start. A plan follows from this
// package's code, the entities and the catalog. So where all three are as they were for a plan without work, a start skips it.
import type { AuditedTable } from '../../../entities/audited-entity.js';
import type { Dialect, InstalledTriggers, Survey, TableChange, TriggerPlan } from '../../dialects/dialect.js';
import type { FittedEntity } from '../fit-entity.js';
import { annotateIfUnchanged, type Period, type SoundPlan } from '../manifest.js';
import { BUILD } from './build.js';
import { digestOf } from './digest.js';

/** Planning fewer tables takes no longer than keeping a fingerprint does. */
export const FEWEST_TABLES = 10;

/** Releases, database users and applications that share a trail each have a fingerprint of their own. */
const KEPT = 4;

export async function fingerprintOf(
  dialect: Dialect,
  survey: Survey,
  fitted: readonly { table: AuditedTable; types: readonly FittedEntity[] }[],
): Promise<string> {
  const dataSource = fitted[0]?.table.metadata.connection;
  const sorted = fitted.toSorted((a, b) =>
    a.table.metadata.tablePath < b.table.metadata.tablePath ? -1 : 1,
  );
  // A condition can be a function, and the manifest has a hash of its SQL. A transformer can hold a key, and no trigger runs it.
  const asked = sorted.map(({ table, types }) => [table, types.map(({ manifest }) => manifest.release)]);
  const facts = await survey.facts(sorted.map(({ table }) => table));
  return digestOf(
    [BUILD, dialect.reading.tables, asked, facts],
    (value, key) => value === dataSource || key === 'transformer',
  );
}

const soundPlans = (periods: readonly Period[]): readonly SoundPlan[] =>
  periods.findLast(({ notes }) => notes.soundPlans)?.notes.soundPlans ?? [];

const NO_CHANGE: TableChange = { statements: [], isMissing: false, rollback: () => Promise.resolve([]) };

/** The plan that was noted with this fingerprint. It serves a start, and cannot remove triggers. */
export function recallPlan(
  periods: readonly Period[],
  fingerprint: string,
  tables: readonly unknown[],
): TriggerPlan | undefined {
  const sound = soundPlans(periods).find((one) => one.fingerprint === fingerprint);
  if (!sound) return undefined;
  const triggersOn = (names: readonly string[], isOrphan: boolean): InstalledTriggers[] =>
    names.map((table) => ({ table, isOrphan, removal: [] }));
  return {
    store: [],
    tables: tables.map(() => NO_CHANGE),
    installed: [...triggersOn(sound.needed, false), ...triggersOn(sound.orphaned, true)],
  };
}

/** The statement that notes a plan without work on the newest period, unless that is known. */
export function notePlan(
  dialect: Dialect,
  periods: readonly Period[],
  fingerprint: string,
  { installed }: TriggerPlan,
): string | undefined {
  const [newest, known] = [periods.at(-1), soundPlans(periods)];
  if (!newest || known.some((one) => one.fingerprint === fingerprint)) return undefined;
  const tablesWith = (isOrphan: boolean): string[] => [
    ...new Set(installed.filter((one) => one.isOrphan === isOrphan).map(({ table }) => table)),
  ];
  const sound = { fingerprint, needed: tablesWith(false), orphaned: tablesWith(true) };
  // A period begins where triggers have changed, which leaves the fingerprints of earlier periods useless.
  const kept = [sound, ...(newest.notes.soundPlans ?? [])].slice(0, KEPT);
  return annotateIfUnchanged(dialect, newest, { soundPlans: kept });
}
