import { linksAt } from '../history/past-links.js';
import { stateAt } from '../history/past-state.js';
import { pointOfVersion, refuseErased } from '../history/point.js';
import { RecordTable } from '../history/record-table.js';
import type { RecordTrail } from '../history/record-trail.js';
import { fingerprint } from '../history/stored-entry.js';
import { emptyPlan, HIDDEN, isWritable, type Plan } from './plan.js';

/** How to return a record to a version. Its row is locked. */
export async function planVersion(trail: RecordTrail, version: number): Promise<Plan> {
  const { entity, recordId, live, lineage, reader } = trail;
  const point = await pointOfVersion(trail, version);
  const state = await stateAt(trail, point);
  if (state) refuseErased([await trail.entry(Math.max(version, 1))]);
  const plan = emptyPlan();
  const values = new Map<string, unknown>();
  const skip = (field: string): unknown => plan.skipped.push({ type: entity.type, recordId, field });
  const step = { entity, now: live ? recordId : null, wanted: state && recordId, values, order: 0n };
  if (state || live) plan.rows.push({ step, parts: [], live });
  if (!state) return plan;

  const fields = entity.tracked.filter(isWritable);
  const unknown = fields.filter(({ path }) => !state.has(path));
  const touches = await trail.nearest(
    'after',
    version,
    unknown.map((field) => trail.mentioning(field)),
  );
  const [end] = live ? [] : await trail.nearest('upTo', trail.head, [trail.lifecycle]);
  for (const field of fields) {
    if (state.has(field.path)) values.set(field.path, state.get(field.path));
    else if (lineage.recorded(field, point.period)?.role !== 'redacted') skip(field.path);
    else if (touches[unknown.indexOf(field)]) values.set(field.path, HIDDEN);
  }
  for (const field of live ? [] : entity.bookkeeping) {
    const kept = state.has(field.path)
      ? state.get(field.path)
      : end?.bookkeeping.get(lineage.keyIn(field, end) ?? '');
    if (kept !== undefined) values.set(field.path, kept);
  }

  for (const link of entity.links) {
    const then = await linksAt(trail, link, point);
    if (!then) {
      skip(link.path);
      continue;
    }
    const spelled = (targets: unknown[]): Map<string, unknown> =>
      new Map(targets.map((target) => [fingerprint(reader.source, link, target), target]));
    const [wanted, today] = [
      spelled(then),
      spelled(await new RecordTable(reader, entity).linked(recordId, link)),
    ];
    for (const [key, target] of new Map([...wanted, ...today]))
      plan.links.push({ entity, recordId, link, target, isWanted: wanted.has(key), isThere: today.has(key) });
  }
  return plan;
}
