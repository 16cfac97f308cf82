import { allOf } from '../../database/dialects/sql/sql-text.js';
import type { LinkField } from '../../entities/audited-entity.js';
import type { Point } from './point.js';
import type { RecordTrail } from './record-trail.js';
import type { StoredEntry } from './stored-entry.js';
import type { FieldLineage } from './field-lineage.js';

/** One row of a join table coming or going. */
interface LinkEvent {
  readonly entry: StoredEntry;
  /** The stored id at the other end. */
  readonly target: unknown;
  readonly isAdded: boolean;
}

export function linkEventsIn(entry: StoredEntry, link: LinkField, lineage: FieldLineage): LinkEvent[] {
  const { added = [], removed = [] } = lineage.changeIn(link, entry) ?? {};
  return [
    ...removed.map((target) => ({ entry, target, isAdded: false })),
    ...added.map((target) => ({ entry, target, isAdded: true })),
  ];
}

/** Returns the link's events, oldest first. `where` is SQL on the entry `e`. */
export async function linkEvents(trail: RecordTrail, link: LinkField, where?: string): Promise<LinkEvent[]> {
  const entries = await trail.entries({ where: allOf(trail.mentioning(link).where, where), order: 'oldest' });
  return entries.flatMap((entry) => linkEventsIn(entry, link, trail.lineage));
}

/** The last version that changed the link and was erased, or -1. */
export async function lastErased(trail: RecordTrail, link: LinkField): Promise<number> {
  const where = allOf(`e.erased LIKE 'changes%'`, trail.mentioning(link).where);
  return (await trail.entries({ where, order: 'newest', limit: 1 }))[0]?.version ?? -1;
}

/**
 * Returns the stored ids that a record was linked to at a point, or `undefined` where they cannot be known. It finds
 * them as `stateAt` finds values.
 */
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

  const today = isBornInSpan ? [] : await reader.table(entity).linked(recordId, link);
  const events = (await linkEvents(trail, link)).filter(({ entry }) => lineage.covers(span, entry));
  const later = events.filter(({ entry }) => entry.version > version).reverse();
  // For each target, the last of these counts.
  const candidates = [
    ...today.map((target) => ({ target, isAdded: true })),
    ...later.map(({ target, isAdded }) => ({ target, isAdded: !isAdded })),
    ...events.filter(({ entry }) => entry.version <= version),
  ];
  const byTarget = new Map(candidates.map((one) => [reader.fingerprint(link, one.target), one]));
  return [...byTarget.values()].filter(({ isAdded }) => isAdded).map(({ target }) => target);
}
