import { allOf } from '../../database/dialects/sql/sql-text.js';
import type { LinkField } from '../../entities/audited-entity.js';
import type { Point } from './point.js';
import { RecordTable } from './record-table.js';
import type { RecordTrail } from './record-trail.js';
import { fingerprint, type StoredEntry } from './stored-entry.js';

/** One row of a join table coming or going. */
export interface LinkEvent {
  readonly entry: StoredEntry;
  /** The stored id at the other end. */
  readonly target: unknown;
  readonly isAdded: boolean;
}

export function linkEventsIn(entry: StoredEntry, key: string | undefined): LinkEvent[] {
  const { added = [], removed = [] } = entry.changes.get(key ?? '') ?? {};
  return [
    ...removed.map((target) => ({ entry, target, isAdded: false })),
    ...added.map((target) => ({ entry, target, isAdded: true })),
  ];
}

/** Oldest first. `where` is SQL on `e`. */
export async function linkEvents(trail: RecordTrail, link: LinkField, where?: string): Promise<LinkEvent[]> {
  const entries = await trail.entries({ where: allOf(trail.mentioning(link).where, where), order: 'oldest' });
  return entries.flatMap((entry) => linkEventsIn(entry, trail.lineage.keyIn(link, entry)));
}

/** The last version that changed the link and was erased, or -1. */
export async function lastErased(trail: RecordTrail, link: LinkField): Promise<number> {
  const where = allOf(`e.erased LIKE 'changes%'`, trail.mentioning(link).where);
  return (await trail.entries({ where, order: 'newest', limit: 1 }))[0]?.version ?? -1;
}

/** The stored ids that a record was linked to at a point, by the rule for values. `undefined` where that cannot be known. */
export async function linksAt(
  trail: RecordTrail,
  link: LinkField,
  { version, period }: Point,
): Promise<unknown[] | undefined> {
  const { lineage, reader, entity, recordId } = trail;
  const span = lineage.spanOf(link, period);
  if (!span) return undefined;
  const [birth] = await trail.nearest('upTo', version, [trail.lifecycle]);
  const erased = await lastErased(trail, link);
  if (version <= erased) return undefined;
  const isBornInSpan = birth?.action === 'create' && lineage.covers(span, birth) && birth.version > erased;
  if (!isBornInSpan && !lineage.reachesToday(span, period)) return undefined;

  const today = isBornInSpan ? [] : await new RecordTable(reader, entity).linked(recordId, link);
  const events = (await linkEvents(trail, link)).filter(({ entry }) => lineage.covers(span, entry));
  const later = events.filter(({ entry }) => entry.version > version).reverse();
  // Each overrules those before it.
  const verdicts = [
    ...today.map((target) => ({ target, isAdded: true })),
    ...later.map(({ target, isAdded }) => ({ target, isAdded: !isAdded })),
    ...events.filter(({ entry }) => entry.version <= version),
  ];
  const byTarget = new Map(
    verdicts.map((verdict) => [fingerprint(reader.source, link, verdict.target), verdict]),
  );
  return [...byTarget.values()].filter(({ isAdded }) => isAdded).map(({ target }) => target);
}
