// Turns a review into the statements of an install, a migration or an uninstall.
import type { Dialect, Statements } from '../dialects/dialect.js';
import { beginPeriod, latestPeriods, uninstalled } from './manifest.js';
import type { Review, TypeReview } from './review.js';

/** Statements that belong together, and what they are about. */
export interface SchemaChange {
  readonly subject: string;
  readonly statements: Statements;
}

export const STORE_SUBJECT = 'the entry table and its functions and guards';
export const triggersOf = (table: string): string => `the triggers of ${table}`;

const isNew = ({ manifest, periods, gaps }: TypeReview): boolean =>
  gaps.length > 0 || JSON.stringify(manifest) !== JSON.stringify(periods.at(-1)?.manifest);

/** The changes that bring this database up to date. A migration leaves no time for a gap, but ends those that began before it. */
export function installation(review: Review, dialect: Dialect, isInMigration: boolean): SchemaChange[] {
  const period = (one: TypeReview): Statements =>
    beginPeriod(
      dialect,
      isInMigration ? { ...one, gaps: one.gaps.filter(({ since }) => since) } : one,
      one.periods.at(-1)?.id ?? 0,
    );
  return [
    { subject: STORE_SUBJECT, statements: review.store },
    ...review.tables.map(({ table, change, types }) => ({
      subject: triggersOf(table.metadata.tablePath),
      statements: [...change.statements, ...types.filter(isNew).flatMap(period)],
    })),
  ].filter(({ statements }) => statements.length > 0);
}

/** The changes from the reviewed state to the wanted one, and back. Neither way removes an entry. */
export async function migration(
  review: Review,
  dialect: Dialect,
  fromScratch: boolean,
): Promise<Record<'up' | 'down', SchemaChange[]>> {
  const up: SchemaChange[] =
    review.store.length > 0 ? [{ subject: STORE_SUBJECT, statements: review.store }] : [];
  const down: SchemaChange[] = [];
  for (const { table, state, change, types } of review.tables) {
    if (state === 'ok') continue;
    const subject = triggersOf(table.metadata.tablePath);
    const before = types.flatMap(({ type, periods, manifest: next }) => {
      const last = fromScratch ? undefined : periods.at(-1)?.manifest;
      return beginPeriod(dialect, { type, manifest: last ?? uninstalled(next), gaps: [] });
    });
    const after = types.flatMap((one) => beginPeriod(dialect, { ...one, gaps: [] }));
    up.push({ subject, statements: [...change.statements, ...after] });
    down.unshift({ subject, statements: [...(await change.rollback()), ...before] });
  }
  return { up, down };
}

/** The change that removes all triggers, or only the orphaned ones. */
export function removal(review: Review, dialect: Dialect, orphansOnly: boolean): SchemaChange[] {
  const doomed = review.installed.filter(({ isOrphan }) => isOrphan || !orphansOnly);
  const own = new Set(
    [...review.tables, ...review.mismatches].flatMap(({ table }) => table.entities.map(({ type }) => type)),
  );
  const ends = latestPeriods(review.periods).flatMap(({ type, manifest }) => {
    if (manifest.table === null) return [];
    if (!orphansOnly || !own.has(type))
      return beginPeriod(dialect, { type, manifest: uninstalled(manifest), gaps: [] });
    const fields = manifest.fields.filter((field) => !doomed.some(({ table }) => table === field.table));
    return fields.length === manifest.fields.length
      ? []
      : beginPeriod(dialect, { type, manifest: { ...manifest, fields }, gaps: [] });
  });
  const subject = triggersOf([...new Set(doomed.map(({ table }) => table))].join(', '));
  const statements = [...ends, ...new Set(doomed.flatMap((one) => one.removal))];
  return doomed.length === 0 ? [] : [{ subject, statements }];
}
