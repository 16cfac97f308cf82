import { AuditError } from '../../errors/audit.error.js';
import type { Column, Field, TrackedField } from '../../entities/audited-entity.js';
import { idParts } from '../../entities/id-value.js';
import { masked } from '../../entities/redaction/masking.js';
import { unshelved } from '../../trail/decoding/shelf.js';
import { type Point, prunedError } from './point.js';
import { isKeyField, type StoredRow } from './record-table.js';
import type { RecordTrail, TrailRecord } from './record-trail.js';
import { isReplacedAfter } from './replaced-row.js';
import { fromParts, isErased, showsWholeRow, type StoredEntry } from './stored-entry.js';

/**
 * Returns the stored values of a record at a point, or `null` where it did not exist. To find an old value, it takes
 * the last change of that field up to the point. If there is none, it takes the old side of the next change. If the
 * field never changed, it reads today's row. A value that cannot be known is left out.
 */
export async function stateAt(trail: RecordTrail, point: Point): Promise<StoredRow | null> {
  const { lineage, lifecycle, rowWrites } = trail;
  const { state, open, lastWrite, birth } = await readEarlierEntries(trail, point);
  // A write in the point's own period tells whether the row existed, so the next write need not be searched for.
  const writes =
    lastWrite && lineage.periodOf(lastWrite) === point.period ? { ...rowWrites, newest: 0 } : rowWrites;
  const [death, nextWrite, ...changers] = await trail.nearest('after', point.version, [
    lifecycle,
    writes,
    ...open,
  ]);
  if (open.length > 0 || !lastWrite) await refuseIfPrunedMeanwhile(trail, point);
  if (!existed(trail, point, lastWrite, nextWrite)) return null;
  // Later entries and today's row could give away what was erased.
  if ([lastWrite, nextWrite].some((entry) => entry && isErased(entry))) return keyOf(trail);

  const keep = ({ path }: Field, value: unknown): unknown => value !== undefined && state.set(path, value);
  open.forEach((field, n) =>
    keep(field, valueBefore(trail, point, field, nearer(point, changers[n], death))),
  );
  const bookkeeping = unchangedBookkeeping(trail, point, death);
  if (bookkeeping.length > 0 && (await isReplacedAfter(trail, point.version, birth, death))) return state;
  for (const field of bookkeeping)
    keep(
      field,
      death ? death.bookkeeping.get(lineage.keyIn(field, death) ?? '') : trail.live?.get(field.path),
    );
  return state;
}

/** Takes what the entries up to the point tell. `open` are the fields that later ones, or the row, may tell. */
async function readEarlierEntries(
  trail: RecordTrail,
  point: Point,
): Promise<{
  state: Map<string, unknown>;
  open: TrackedField[];
  lastWrite?: StoredEntry;
  birth?: StoredEntry;
}> {
  const { entity, lineage, lifecycle, rowWrites } = trail;
  const { version, period } = point;
  const fields = entity.tracked.filter(
    (field) => !field.redacted && !isKeyField(field) && lineage.spanOf(field, period),
  );
  const [lastWrite, birth, ...setters] = await trail.nearest('upTo', version, [
    rowWrites,
    lifecycle,
    ...fields,
  ]);
  const state = keyOf(trail);
  const lost = new Set<Field>();
  fields.forEach((field, position) => {
    const entry = nearer(point, setters[position], birth);
    if (!entry || entry.action === 'delete' || lineage.wasDisturbed(field, entry, period)) return;
    const value = valueIn(trail, point, field, entry, 'to');
    if (value !== undefined) state.set(field.path, value);
    if (entry === birth && lineage.wasLost(field, entry)) lost.add(field);
  });
  return {
    state,
    lastWrite,
    birth,
    open: fields.filter((field) => !state.has(field.path) && !lost.has(field)),
  };
}

/** Of two entries on the same side of the point, returns the one that is nearer to it. */
function nearer({ version }: Point, a?: StoredEntry, b?: StoredEntry): StoredEntry | undefined {
  return a && (!b || Math.abs(a.version - version) <= Math.abs(b.version - version)) ? a : b;
}

/** Pruning may have taken a later entry during the search, and today's value would then pass for the old one. */
async function refuseIfPrunedMeanwhile(trail: RecordTrail, { version }: Point): Promise<void> {
  if (version < trail.head && ((await trail.currentMark())?.version ?? 0) > version)
    throw prunedError(trail, `Version ${version}`);
}

/** Returns the value that the field's next change found, or today's where it has not changed. */
function valueBefore(trail: RecordTrail, point: Point, field: TrackedField, next?: StoredEntry): unknown {
  if (next) return next.action === 'create' ? undefined : valueIn(trail, point, field, next, 'from');
  const { lineage, live } = trail;
  const isWatched = lineage.reachesToday(lineage.spanOf(field, point.period)!, point.period);
  // The row must not give away the secrets that an entry would hide.
  return isWatched ? masked(live?.get(field.path), field.document) : undefined;
}

/** Updates do not record bookkeeping, so it is known only for the row's last version, or if it is set only once. */
function unchangedBookkeeping(trail: RecordTrail, point: Point, death?: StoredEntry): Field[] {
  const { entity, lineage } = trail;
  const isLast = point.isVersion && point.version === (death ? death.version - 1 : trail.head);
  return entity.bookkeeping.filter(
    (field) => lineage.recorded(field, point.period) && (isLast || isSetOnce(trail, field)),
  );
}

export function isSetOnce({ entity, reader }: TrailRecord, { columns: [column] }: Field): boolean {
  const creators =
    reader.source.stamps.get(entity.metadata)?.createdBy.flatMap(({ columns }) => columns) ?? [];
  return column.isCreateDate || creators.some(({ databaseName }) => databaseName === column.databaseName);
}

/** Returns `undefined` where the entry does not tell, or the field was not recorded all the way to it. */
function valueIn(
  { lineage }: RecordTrail,
  point: Point,
  field: Field,
  entry: StoredEntry,
  side: 'from' | 'to',
): unknown {
  if (!lineage.covers(lineage.spanOf(field, point.period)!, entry)) return undefined;
  const change = lineage.changeIn(field, entry);
  return change ? unshelved(change[side]) : showsWholeRow(entry) ? null : undefined;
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
export function keyOf({ entity, recordId, reader }: TrailRecord): Map<string, unknown> {
  const names = entity.metadata.primaryColumns.map(({ databaseName }) => databaseName);
  const parts = idParts(recordId, names.length) ?? [];
  const valueOf = (column: Column): unknown =>
    reader.source.codecOf(column).fromId(parts[names.indexOf(column.databaseName)] ?? '');
  return new Map(entity.fields.filter(isKeyField).map((field) => [field.path, fromParts(field, valueOf)]));
}
