import type { Field, LinkField } from '../../../entities/audited-entity.js';
import { isMasked } from '../../../entities/redaction/masking.js';
import { mayBeSame } from '../../../entities/redaction/unmasking.js';
import { linksAt } from '../../history/past-links.js';
import { stateAt } from '../../history/past-state.js';
import { pointOfVersion, refuseErased } from '../../history/point.js';
import type { RecordTrail } from '../../history/record-trail.js';
import { emptyPlan, REDACTED, isWritable, type LinkPlan, type Plan } from '../plan.js';
import { isDerived } from '../trees/tree.js';

/** Plans returning a record to a version. The caller has locked its row. */
export async function planVersion(trail: RecordTrail, version: number): Promise<Plan> {
  const { entity, recordId, live, lineage } = trail;
  const { strays = [] } = entity;
  const point = await pointOfVersion(trail, version);
  const state = await stateAt(trail, point);
  if (state) refuseErased([await trail.entry(Math.max(version, 1))]);
  const plan = emptyPlan();
  const values = new Map<string, unknown>();
  const skip = (field: string): unknown => plan.skipped.push({ type: entity.type, recordId, field });
  const step = { entity, now: live ? recordId : null, wanted: state && recordId, values, order: 0n };
  if (state || live) plan.rows.push({ step, parts: [], live });
  if (!state) return plan;

  // Another class's column is no loss where that class is younger than the version.
  const isUnknownStray = ({ path }: Field): boolean =>
    !state.has(path) && strays.some((one) => one.path === path);
  const fields = entity.tracked.filter((field) => isWritable(field) && !isUnknownStray(field));
  const unknown = fields.filter(({ path }) => !state.has(path) || isMasked(state.get(path)));
  const touches = await trail.nearest('after', version, unknown);
  const [end] = live ? [] : await trail.nearest('upTo', trail.head, [trail.lifecycle]);
  for (const field of fields) {
    // A document that has not changed since has its secrets already.
    const value = state.get(field.path);
    if (isMasked(value) && !touches[unknown.indexOf(field)] && mayBeSame(value, live?.get(field.path)))
      continue;
    if (state.has(field.path)) values.set(field.path, value);
    else if (lineage.recorded(field, point.period)?.role !== 'redacted') skip(field.path);
    else if (touches[unknown.indexOf(field)]) values.set(field.path, REDACTED);
  }
  for (const field of live ? [] : entity.bookkeeping) {
    const kept = state.has(field.path)
      ? state.get(field.path)
      : end?.bookkeeping.get(lineage.keyIn(field, end) ?? '');
    if (kept !== undefined) values.set(field.path, kept);
  }
  for (const field of live ? [] : entity.tracked.filter(isDerived))
    if (state.has(field.path)) plan.former.push({ entity, recordId, field, stored: state.get(field.path) });

  for (const link of entity.links) {
    const then = await linksAt(trail, link, point);
    if (then) plan.links.push(...(await planLink(trail, link, then)));
    else skip(link.path);
  }
  return plan;
}

async function planLink(
  { reader, entity, recordId }: RecordTrail,
  link: LinkField,
  then: unknown[],
): Promise<LinkPlan[]> {
  const byFingerprint = (targets: unknown[]): Map<string, unknown> =>
    new Map(targets.map((target) => [reader.fingerprint(link, target), target]));
  const wanted = byFingerprint(then);
  const today = byFingerprint(await reader.table(entity).linked(recordId, link));
  return [...new Map([...wanted, ...today])].map(([key, target]) => {
    return { entity, recordId, link, target, isWanted: wanted.has(key), isThere: today.has(key) };
  });
}
