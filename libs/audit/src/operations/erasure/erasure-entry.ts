import type { QueryRunner } from 'typeorm';
import { type Actor, isAmong } from '../../context/actor.js';
import { storedMeta } from '../../context/impersonator-meta.js';
import type { Dialect, WriteContext } from '../../database/dialects/dialect.js';
import { type ErasableColumn, MARKS } from '../../database/dialects/store-layout.js';
import { decodeIds, encodeIds } from '../../database/positions/id-list.js';
import { ERASURE_TYPE } from '../../trail/own-types.js';
import type { EntryRow } from '../../trail/reading/entry-query.js';
import { insertEntries } from '../../trail/writing/insert-entries.js';
import type { Erasing, ErasureTarget } from '../../trail/data-sources/amendment-signer.js';
import { idsOf, isByImpersonator } from './erase-rows.js';

/** What an `Erasure` entry tells feeds and copies. It names no actor: they find that in their items of these ids. */
export interface ErasureNotice {
  /** The id of the erasure's own entry. */
  readonly id: number;
  readonly at: Date;
  readonly entryIds: readonly number[];
  /** The entries of which the person was the impersonator, and not the actor. */
  readonly impersonatedIds: readonly number[];
  readonly also: readonly ErasableColumn[];
  readonly record?: { readonly types: readonly string[]; readonly recordId: string };
}

const NO_ORIGIN = { transaction_id: null, table_schema: null, table_name: null, ordinal: null };

interface ErasedBatch {
  /** The record id that the batches of one call share. */
  readonly run: string;
  readonly version: number;
  readonly target: ErasureTarget;
  readonly erasings: readonly Erasing[];
}

/** Who erases. The meta is as the application gave it. */
export type ErasureContext = WriteContext & { readonly impersonator?: Actor };

export async function recordErasure(
  entryStore: Dialect,
  runner: QueryRunner,
  { run, version, target, erasings }: ErasedBatch,
  context: ErasureContext,
): Promise<void> {
  // Someone who erases themselves must not be named for it.
  const unlessErased = (one: Actor | null | undefined): Actor | undefined =>
    one && !isAmong(target.actors ?? [], one) ? one : undefined;
  const [actor, impersonator] = [context.actor, context.impersonator].map(unlessErased);
  const isOwn = actor !== (context.actor ?? undefined) || impersonator !== context.impersonator;
  const { requestId, meta }: Partial<ErasureContext> = isOwn ? {} : context;
  const record = target.actors ? undefined : { types: target.types, recordId: target.recordId };
  const erased = target.actors
    ? { actorType: target.actors[0]!.type }
    : { type: target.types[0], id: target.recordId };
  const idsWhere = (isImpersonated: boolean): number[] =>
    idsOf(erasings.filter(({ row }) => isByImpersonator(target, row) === isImpersonated));
  const impersonatedIds = encodeIds(idsWhere(true)) || undefined;
  const mark = { entryIds: encodeIds(idsWhere(false)), impersonatedIds, also: target.also, record };
  const summary = { ...erased, entries: erasings.length, entryIds: encodeIds(idsOf(erasings)) };
  const row = {
    type: ERASURE_TYPE,
    record_id: run,
    version: String(version),
    action: 'erase',
    at: new Date().toISOString(),
    changes: '{}',
    // Feeds and copies read this mark, which outlasts an erasure of the entry itself.
    bookkeeping: JSON.stringify({ [MARKS.erased]: JSON.stringify(mark) }),
    actor_type: actor?.type ?? null,
    actor_id: actor?.id ?? null,
    reason: context.reason ?? null,
    request_id: requestId ?? null,
    meta: storedMeta(JSON.stringify({ ...JSON.parse(meta ?? '{}'), erased: summary }), impersonator)!,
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
    const [entryIds = [], impersonatedIds = []] = [erasure.entryIds, erasure.impersonatedIds].map((ids) =>
      ids === undefined ? undefined : decodeIds(ids),
    );
    return { ...erasure, id: Number(id), at: new Date(at), entryIds, impersonatedIds };
  });
}
