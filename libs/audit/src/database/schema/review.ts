import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type {
  Codecs,
  Dialect,
  InstalledTriggers,
  Statements,
  Survey,
  TableChange,
  TriggerPlan,
} from '../dialects/dialect.js';
import { grouped } from '../dialects/sql/sql-text.js';
import { STORE_FORMAT } from '../dialects/store-layout.js';
import type { AuditedEntity, AuditedTable, LinkField } from '../../entities/audited-entity.js';
import { FEWEST_TABLES, fingerprintOf, notePlan, recallPlan } from './fingerprint/fingerprint.js';
import { fitClasses, fitEntity, type FittedEntity } from './fit-entity.js';
import { gapsBetween, withOpenGaps } from './gaps.js';
import {
  type Gap,
  isTableOf,
  type Manifest,
  type Period,
  type PeriodNotes,
  readPeriods,
} from './manifest.js';
import {
  formerTypeOf,
  gapsUnderOtherName,
  hasHistory,
  predecessorOf,
  type TypeCensus,
} from './renamed-types.js';
import { asInFirstRelease } from './kept-secrets.js';
import { type SchemaMismatch, mismatchOf, obstacleOf } from './schema-mismatch.js';

export interface TypeReview extends FittedEntity {
  readonly type: string;
  /** The type's periods so far, oldest first. */
  readonly periods: readonly Period[];
  readonly gaps: readonly Gap[];
  /** Whether a trigger of its table, or of one of its join tables, is absent or switched off. */
  readonly lacksTriggers: boolean;
  /** The type under which the table was recorded before this one. */
  readonly formerType?: string;
  /** What its next period is to note. */
  readonly notes: PeriodNotes;
}

export interface TableReview {
  readonly table: AuditedTable;
  readonly state: 'ok' | 'missing' | 'stale';
  readonly change: TableChange;
  readonly types: readonly TypeReview[];
}

/** How a database compares with what the entities need. */
export interface Review {
  readonly format: number | undefined;
  readonly codecOf: Codecs;
  readonly periods: readonly Period[];
  /** What brings our own tables and functions up to date. */
  readonly store: Statements;
  /** The tables that can have triggers. */
  readonly tables: readonly TableReview[];
  readonly mismatches: readonly SchemaMismatch[];
  readonly installed: readonly InstalledTriggers[];
  /** How the triggers of `tables` can stop the server's replicas. */
  readonly replicaRisk?: string;
  /** Whether triggers of the first release were taken for current. They record everything. */
  readonly isOutdated: boolean;
  readonly marks: Survey['marks'];
  /** The statement that spares the next start the planning, where there is nothing to change and that is not yet noted. */
  noteOfPlan(): Promise<string | undefined>;
}

/** `upgrade` also replaces sound triggers of an earlier release. `fromScratch` plans as if nothing were installed. */
export type Aim = 'keep' | 'upgrade' | 'fromScratch';

/** Reviews the database and changes nothing. With `mayRecall`, it plans only if the fingerprint is not known. */
export async function reviewSchema(
  runner: QueryRunner,
  dialect: Dialect,
  wanted: readonly AuditedTable[],
  aim: Aim = 'keep',
  mayRecall = false,
): Promise<Review> {
  const survey = await dialect.survey(runner, wanted);
  const { format } = survey;
  checkFormat(format);
  const periods = format === undefined ? [] : await readPeriods(runner.manager, dialect);
  const periodsByType = grouped(periods, ({ type }) => type);
  const periodsOf = (type: string): Period[] => periodsByType.get(type) ?? [];
  const lastOf = (type: string): Manifest | undefined => periodsOf(type).at(-1)?.manifest;
  const mismatches = wanted.flatMap((table) => obstacleOf(table, survey) ?? mismatchOf(table, survey) ?? []);
  const unfit = mismatches.filter(({ isFatal }) => isFatal).map(({ table }) => table);
  const isPossible = ({ junction }: LinkField): boolean => !survey.obstacleOf?.(junction);
  const fit = (one: AuditedEntity, last = lastOf(one.type)): FittedEntity =>
    fitEntity({ ...one, links: one.links.filter(isPossible) }, survey, dialect.sql, last);
  const fittedFor = (isLatest: boolean): { types: FittedEntity[]; table: AuditedTable }[] =>
    wanted
      .filter((table) => !unfit.includes(table))
      .map((table) => {
        const types = isLatest
          ? fitClasses(table.entities, fit)
          : table.entities.map((one) => fit(asInFirstRelease(one)));
        return { types, table: { ...table, entities: types.map(({ entity }) => entity) } };
      });

  const current = fittedFor(true);
  const planOf = (isLatest: boolean): Promise<TriggerPlan> =>
    survey.plan(
      (isLatest ? current : fittedFor(false)).map(({ table }) => table),
      { fromScratch: aim === 'fromScratch', isLatest },
    );
  const isLarge = wanted.length >= FEWEST_TABLES;
  const fingerprint = isLarge && mayRecall ? await fingerprintOf(dialect, survey, current) : undefined;
  const latest = (fingerprint && recallPlan(periods, fingerprint, current)) || (await planOf(true));
  const mayBeOutdated = aim === 'keep' && format !== undefined && hasWork(latest);
  const plan = (mayBeOutdated && soundPlan(latest, await planOf(false))) || latest;
  // A table that keeps the first release's triggers also keeps recording what they record.
  const fitted =
    plan === latest
      ? current
      : fittedFor(false).map((first, n) => (plan.tables[n] === latest.tables[n] ? current[n]! : first));
  const installed = plan.installed.map((one) => ({
    ...one,
    isOrphan: one.isOrphan && !unfit.some(({ metadata }) => metadata.tableName === one.table),
  }));
  const bare = new Set(
    fitted.flatMap(({ table }, at) => (plan.tables[at]!.isMissing ? table.metadata.tableName : [])),
  );
  const lacksTriggers = (name: string): boolean => bare.has(name);

  const audited = new Set(wanted.flatMap(({ entities }) => entities.map(({ type }) => type)));
  const census: TypeCensus = {
    periods,
    isAudited: (type) => audited.has(type),
    hasVanished: (path) => !installed.some(({ table }) => isTableOf(path, table)),
  };
  const replaced = new Map<string, string>();
  // A migration that is planned from scratch is for another database, whose past is not known here.
  for (const { entity, manifest } of aim === 'fromScratch' ? [] : fitted.flatMap(({ types }) => types)) {
    const former = predecessorOf(entity, manifest, census);
    if (former && (await hasHistory(former, manifest, dialect, runner.manager)))
      replaced.set(entity.type, former.type);
  }

  const reviewType = (one: FittedEntity): TypeReview => {
    const { type } = one.entity;
    const last = lastOf(type);
    // Orphaned triggers on a join table go on recording the relation for another release.
    const foreignLinks = (last?.fields ?? []).filter(({ table }) =>
      installed.some((triggers) => triggers.isOrphan && triggers.table === table),
    );
    // New triggers count as a new release, so that a replica of the first one still starts on them.
    const release = one.manifest.release + (plan === latest ? '+2' : '');
    const manifest = { ...one.manifest, release, fields: [...one.manifest.fields, ...foreignLinks] };
    return {
      ...one,
      type,
      manifest,
      periods: periodsOf(type),
      gaps: withOpenGaps(periodsOf(type).at(-1), [
        ...gapsBetween(last, manifest, one.entity, lacksTriggers),
        ...gapsUnderOtherName(type, census),
      ]),
      lacksTriggers: [one.entity.metadata, ...one.entity.links.map(({ junction }) => junction)].some(
        ({ tableName }) => lacksTriggers(tableName),
      ),
      formerType: replaced.get(type) ?? formerTypeOf(type, periodsOf(type)),
      notes: { formerType: replaced.get(type) },
    };
  };
  const tables = fitted.map(({ table, types }, position): TableReview => {
    const change = plan.tables[position]!;
    const reviewed = types.map(reviewType);
    const isCurrent =
      change.statements.length === 0 &&
      reviewed.every(({ type, manifest }) => outlineOf(manifest) === outlineOf(lastOf(type)));
    return {
      table,
      change,
      types: reviewed,
      state: isCurrent ? 'ok' : change.isMissing ? 'missing' : 'stale',
    };
  });
  const replicaRisk = tables.length > 0 ? survey.replicaRisk : undefined;
  return {
    format,
    codecOf: survey.findCodec as Codecs,
    periods,
    store: plan.store,
    tables,
    mismatches,
    installed,
    replicaRisk,
    isOutdated: plan !== latest,
    marks: survey.marks,
    noteOfPlan: async () =>
      isLarge && !hasWork(latest)
        ? notePlan(dialect, periods, fingerprint ?? (await fingerprintOf(dialect, survey, current)), latest)
        : undefined,
  };
}

const hasWork = ({ store, tables }: TriggerPlan): boolean =>
  store.length > 0 || tables.some(({ statements }) => statements.length > 0);

/** The plan without work, if each table has the triggers of this release or of the first, as after half an upgrade. */
function soundPlan(latest: TriggerPlan, first: TriggerPlan): TriggerPlan | undefined {
  const tables = first.tables.map((change, position) =>
    change.statements.length > 0 && latest.store.length === 0 ? latest.tables[position]! : change,
  );
  const plan = { ...first, tables };
  return hasWork(plan) ? undefined : plan;
}

/** The part of a manifest that time travel depends on. */
const outlineOf = (manifest: Manifest | undefined): string | undefined =>
  manifest?.fields
    .map(({ path, role }) => `${role} ${path}`)
    .sort()
    .join();

function checkFormat(format: number | undefined): void {
  if (format === undefined || format <= STORE_FORMAT) return;
  throw new AuditError(
    'UNSUPPORTED_FORMAT',
    `The entry table has format ${format}, and this release knows formats up to ${STORE_FORMAT}. Upgrade nestjs-audit-trail.`,
  );
}

export const tablesOf = (triggers: readonly InstalledTriggers[]): string[] => [
  ...new Set(triggers.map(({ table }) => table)),
];

export const orphansOf = ({ installed }: Review): string[] =>
  tablesOf(installed.filter((one) => one.isOrphan));

/** Refuses a database that the application's migrations have not reached. */
export function checkFit({ mismatches }: Pick<Review, 'mismatches'>): void {
  const mismatch = mismatches.find(({ table }) => !table.isOptional);
  if (!mismatch) return;
  throw new AuditError(
    'MISSING_TABLE',
    `${mismatch.problem} Run your migrations before the application starts, or switch on "synchronize".`,
  );
}
