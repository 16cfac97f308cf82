import { AuditError } from '../../errors/audit.error.js';
import type { Column, Field } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import { type Point, prunedError } from './point.js';
import { isKeyField, type StoredRow } from './record-table.js';
import type { RecordTrail } from './record-trail.js';
import { fromParts, isErased, showsWholeRow, type StoredEntry } from './stored-entry.js';

/**
 * The stored values of a record at a point, or `null` where it did not exist. A value is the last `to` up to
 * the point, else the first later `from`, else the row's own. What cannot be known is absent.
 */
export async function stateAt(trail: RecordTrail, point: Point): Promise<StoredRow | null> {
  const { entity, lineage, live } = trail;
  const { version, period } = point;
  const fields = entity.tracked.filter(
    (field) => !field.redacted && !isKeyField(field) && lineage.spanOf(field, period),
  );
  const probes = fields.map((field) => trail.mentioning(field));
  const [lastWrite, birth, ...setters] = await trail.nearest('upTo', version, [
    trail.rowWrites,
    trail.lifecycle,
    ...probes,
  ]);

  const state = keyOf(trail);
  const keep = (field: Field, value: unknown): unknown => value !== undefined && state.set(field.path, value);
  const isFirst = (
    mention: StoredEntry | undefined,
    whole: StoredEntry | undefined,
    order: number,
  ): boolean => mention !== undefined && (!whole || order * (whole.version - mention.version) >= 0);
  const lost = new Set<Field>();
  fields.forEach((field, position) => {
    const entry = isFirst(setters[position], birth, -1) ? setters[position] : birth;
    if (!entry || entry.action === 'delete' || lineage.wasDisturbed(field, entry, period)) return;
    keep(field, valueIn(trail, point, field, entry, 'to'));
    if (entry === birth && lineage.wasLost(field, entry)) lost.add(field);
  });

  const open = fields.filter((field) => !state.has(field.path) && !lost.has(field));
  const [death, nextWrite, ...changers] = await trail.nearest('after', version, [
    trail.lifecycle,
    lastWrite && lineage.periodOf(lastWrite) === period ? { ...trail.rowWrites, newest: 0 } : trail.rowWrites,
    ...open.map((field) => probes[fields.indexOf(field)]!),
  ]);
  // Pruning may have taken a later entry meanwhile, and the row's own value would then pass for the old one.
  if (
    (open.length > 0 || !lastWrite) &&
    version < trail.head &&
    ((await trail.currentMark())?.version ?? 0) > version
  )
    throw prunedError(trail, `Version ${version}`);
  if (!existed(trail, point, lastWrite, nextWrite)) return null;
  // Later entries and the row itself could tell what was erased.
  if ([lastWrite, nextWrite].some((entry) => entry && isErased(entry))) return keyOf(trail);

  open.forEach((field, position) => {
    const entry = isFirst(changers[position], death, 1) ? changers[position] : death;
    if (entry)
      keep(field, entry.action === 'create' ? undefined : valueIn(trail, point, field, entry, 'from'));
    else if (lineage.reachesToday(lineage.spanOf(field, period)!, period)) keep(field, live?.get(field.path));
  });

  const isUnchanged = point.isVersion && version === (death ? death.version - 1 : trail.head);
  const creators =
    trail.reader.source.stamps.get(entity.metadata)?.createdBy.flatMap(({ columns }) => columns) ?? [];
  const isPermanent = (column: Column): boolean =>
    column.isCreateDate || creators.some(({ databaseName }) => databaseName === column.databaseName);
  for (const field of entity.bookkeeping) {
    if (!lineage.recorded(field, period) || !(isUnchanged || isPermanent(field.columns[0]))) continue;
    keep(field, death ? death.bookkeeping.get(lineage.keyIn(field, death) ?? '') : live?.get(field.path));
  }
  return state;
}

/** `undefined` where the entry does not tell, or where the field was not recorded all the way from the point to it. */
function valueIn(
  { lineage }: RecordTrail,
  { period }: Point,
  field: Field,
  entry: StoredEntry,
  side: 'from' | 'to',
): unknown {
  if (!lineage.covers(lineage.spanOf(field, period)!, entry)) return undefined;
  const change = entry.changes.get(lineage.keyIn(field, entry)!);
  return change ? change[side] : showsWholeRow(entry) ? null : undefined;
}

function existed(
  trail: RecordTrail,
  { period, moment }: Point,
  last?: StoredEntry,
  next?: StoredEntry,
): boolean {
  const { lineage, live } = trail;
  const span = lineage.trailSpan(period);
  if (span && last && lineage.covers(span, last)) return last.action !== 'delete';
  if (next?.action === 'create' && (span || !last)) return false;
  if (span) return next !== undefined || live !== undefined;
  if (!last && !next && !live) return false;
  throw new AuditError(
    'PAST_UNKNOWN',
    `The state of ${trail.name} at ${moment.time.toISOString()} cannot be known, because its table was not audited then.`,
  );
}

/** The key's fields, which the record's id holds whether they are recorded or not. */
export function keyOf({
  entity,
  recordId,
  reader,
}: Pick<RecordTrail, 'entity' | 'recordId' | 'reader'>): Map<string, unknown> {
  const names = entity.metadata.primaryColumns.map(({ databaseName }) => databaseName);
  const parts = idParts(recordId, names.length) ?? [];
  const valueOf = (column: Column): unknown =>
    reader.source.codecOf(column).fromId(parts[names.indexOf(column.databaseName)] ?? '');
  return new Map(entity.fields.filter(isKeyField).map((field) => [field.path, fromParts(field, valueOf)]));
}
