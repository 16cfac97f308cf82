import type { QueryRunner } from 'typeorm';
import type { Dialect, WriteContext } from '../../database/dialects/dialect.js';
import { type ErasableColumn, MARKS } from '../../database/dialects/store-layout.js';
import { decodeIds, encodeIds } from '../../database/positions/id-list.js';
import { ERASURE_TYPE } from '../../trail/data-sources/audit-registry.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import { insertEntries } from '../../trail/writing/insert-entries.js';
import type { ErasureTarget } from '../../trail/data-sources/amendment-signer.js';

/** What an `Erasure` entry tells feeds and copies. It names no actor: they find that in their items of these ids. */
export interface ErasureNotice {
  /** The id of the erasure's own entry. */
  readonly id: number;
  readonly at: Date;
  readonly entryIds: readonly number[];
  readonly also: readonly ErasableColumn[];
  readonly record?: { readonly types: readonly string[]; readonly recordId: string };
}

const NO_ORIGIN = { transaction_id: null, table_schema: null, table_name: null, ordinal: null };

interface ErasedBatch {
  /** The record id that the batches of one call share. */
  readonly run: string;
  readonly version: number;
  readonly target: ErasureTarget;
  readonly ids: readonly number[];
}

export async function recordErasure(
  entryStore: Dialect,
  runner: QueryRunner,
  { run, version, target, ids }: ErasedBatch,
  context: WriteContext,
): Promise<void> {
  // Someone who erases themselves must not be named for it.
  const isOwn =
    target.actor && target.actor.id === context.actor?.id && target.actor.type === context.actor.type;
  const { actor, requestId, meta }: WriteContext = isOwn ? { actor: null } : context;
  const record = target.actor ? undefined : { types: target.types, recordId: target.recordId };
  const erased = target.actor
    ? { actorType: target.actor.type }
    : { type: target.types[0], id: target.recordId };
  const entryIds = encodeIds(ids);
  const row = {
    type: ERASURE_TYPE,
    record_id: run,
    version: String(version),
    action: 'erase',
    at: new Date().toISOString(),
    changes: '{}',
    // Feeds and copies read this mark, which outlasts an erasure of the entry itself.
    bookkeeping: JSON.stringify({ [MARKS.erased]: JSON.stringify({ entryIds, also: target.also, record }) }),
    actor_type: actor?.type ?? null,
    actor_id: actor?.id ?? null,
    reason: context.reason ?? null,
    request_id: requestId ?? null,
    meta: JSON.stringify({
      ...JSON.parse(meta ?? '{}'),
      erased: { ...erased, entries: ids.length, entryIds },
    }),
  };
  await insertEntries(entryStore, runner, [
    { ...row, ...NO_ORIGIN, owner: null, tenant: null, erased: null },
  ]);
  const counter = `'${ERASURE_TYPE}', '${run}', ${version}, NULL`;
  if (entryStore.writing.setCounters)
    await runner.query(entryStore.writing.setCounters(entryStore.reading.tables.version, [counter]));
}

export function erasuresIn(rows: readonly EntryRow[]): ErasureNotice[] {
  return rows.flatMap(({ id, at, type, bookkeeping }) => {
    const mark =
      type === ERASURE_TYPE && (JSON.parse(bookkeeping ?? '{}') as Record<string, unknown>)[MARKS.erased];
    if (typeof mark !== 'string') return [];
    const erasure = JSON.parse(mark) as ErasureNotice;
    return { ...erasure, id: Number(id), at: new Date(at), entryIds: decodeIds(erasure.entryIds) ?? [] };
  });
}
