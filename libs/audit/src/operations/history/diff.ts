import { grouped } from '../../database/dialects/sql/sql-text.js';
import type { Field, LinkField } from '../../entities/audited-entity.js';
import { isMasked } from '../../entities/redaction/masking.js';
import type { Change } from '../../trail/entry.js';
import { lastErased, linkEvents } from './past-links.js';
import { stateAt } from './past-state.js';
import { type Point, pointOfVersion } from './point.js';
import type { StoredRow } from './record-table.js';
import type { RecordTrail } from './record-trail.js';

/** Returns what differs between two versions, in either order. A missing record has null everywhere. */
export async function diffOf(trail: RecordTrail, from: number, to: number): Promise<Record<string, Change>> {
  const { entity, lineage, reader } = trail;
  const points = [await pointOfVersion(trail, from), await pointOfVersion(trail, to)] as const;
  if (from === to) return {};
  const [before, after] = [await stateAt(trail, points[0]), await stateAt(trail, points[1])];
  const [early, late] = from < to ? points : [points[1], points[0]];
  const valueIn = (state: StoredRow | null, { path }: Field): unknown => (state ? state.get(path) : null);
  const isKnown = (field: Field): boolean =>
    ![before, after].some((state) => valueIn(state, field) === undefined);
  const wasWatched = (field: Field): boolean =>
    Array.from({ length: late.period - early.period + 1 }, (_, n) =>
      lineage.recorded(field, early.period + n),
    ).every(Boolean);

  const changes: Record<string, Change> = {};
  const hasMask = (field: Field): boolean => [before, after].some((state) => isMasked(valueIn(state, field)));
  const unsure = entity.tracked.filter((field) => !isKnown(field) || hasMask(field));
  const touches = await trail.nearest('after', early.version, unsure);
  for (const field of entity.tracked) {
    const [old, now] = [valueIn(before, field), valueIn(after, field)];
    const isTouched = (touches[unsure.indexOf(field)]?.version ?? Infinity) <= late.version;
    if (isKnown(field)) {
      // Two documents that look the same may differ in a secret.
      if (isTouched || !reader.isSame(field, old, now))
        changes[field.path] = { from: old, to: now, ...(hasMask(field) && { partlyRedacted: true }) };
      continue;
    }
    if (isTouched && field.redacted) changes[field.path] = { redacted: true };
    else if (isTouched || !wasWatched(field) || (!field.redacted && !(before && after)))
      changes[field.path] = { unknown: true };
  }
  for (const link of entity.links) {
    const { added, removed } = await netLinks(trail, link, early, late);
    if (!wasWatched(link) || early.version < (await lastErased(trail, link)))
      changes[link.path] = { unknown: true };
    else if (added.length + removed.length > 0)
      changes[link.path] = from < to ? { added, removed } : { added: removed, removed: added };
  }
  return reader.decoder.changes(changes, entity, { from: !before, to: !after });
}

/** Leaves out the links that came and went again, or went and came back, between the points. */
async function netLinks(
  trail: RecordTrail,
  link: LinkField,
  early: Point,
  late: Point,
): Promise<Record<'added' | 'removed', unknown[]>> {
  const between = `e.version > ${early.version} AND e.version <= ${late.version}`;
  const events = await linkEvents(trail, link, between);
  const lasting = [...grouped(events, ({ target }) => trail.reader.fingerprint(link, target)).values()]
    .filter((own) => own[0]!.isAdded === own.at(-1)!.isAdded)
    .map((own) => own[0]!);
  const targets = (isAdded: boolean): unknown[] =>
    lasting.filter((one) => one.isAdded === isAdded).map(({ target }) => target);
  return { added: targets(true), removed: targets(false) };
}
