import { randomUUID } from 'node:crypto';
import type { EntityManager, QueryRunner } from 'typeorm';
import { AuditError, messageOf } from '../../errors/audit.error.js';
import { aBoolean, checkShape, rule, type Rules } from '../../errors/shape.js';
import type { Actor, ActorInput } from '../../context/actor.js';
import { detailRules, withDetails } from '../../context/details.js';
import { currentScope, runInScope } from '../../context/scope.js';
import { type AuditRegistry, typeNames } from '../../trail/data-sources/audit-registry.js';
import type { AuditedDataSource } from '../../trail/data-sources/audited-data-source.js';
import { readableType } from '../../trail/reading/criteria.js';
import {
  aRecordId,
  type AuditType,
  criteriaRules,
  type ReadOptions,
  readRules,
  type RecordId,
} from '../../trail/filter.js';
import type { ErasureTarget, AmendmentSigner } from '../../trail/data-sources/amendment-signer.js';
import { byActors } from '../../trail/reading/entry-query.js';
import { hasEntries, personOf, refuseDoubts } from '../../trail/reading/person.js';
import { findRecordId } from '../../trail/keys/key-search.js';
import { eraseRows, idsOf, TargetRows } from './erase-rows.js';
import { type ErasureContext, recordErasure } from './erasure-entry.js';
import { clearLeftovers } from './leftovers.js';
import { amend } from './amend.js';

const FURTHER = ['reason', 'meta', 'owner', 'tenant'] as const;

export interface EraseOptions extends ReadOptions {
  /** Counts, and erases nothing. */
  dryRun?: boolean;
  /** Recorded with the erasure. It must not name the person. */
  reason?: string;
  /** Further parts of the same entries. */
  also?: readonly (typeof FURTHER)[number][];
}

/** A record, or an actor. The options can stand here too. */
export type EraseRequest = EraseOptions &
  (
    | { type: AuditType; id: RecordId; actor?: undefined }
    | { actor: ActorInput; type?: undefined; id?: undefined }
  );

export interface EraseResult {
  dryRun: boolean;
  /** How many entries have lost something, or would. */
  entries: number;
  /** The same for this application's feed and copies, by the name of their processor. */
  elsewhere: Record<string, number>;
}

const rules: Rules<EraseRequest> = {
  ...readRules,
  type: rule(
    criteriaRules.type.expected,
    (value) => !Array.isArray(value) && criteriaRules.type.accepts(value),
  ),
  id: aRecordId,
  actor: rule('an actor', (value) => value !== null && criteriaRules.actor.accepts(value)),
  dryRun: aBoolean,
  reason: detailRules.reason,
  also: rule(
    `an array of ${FURTHER.join(', ')}`,
    (value) => Array.isArray(value) && value.every((part) => FURTHER.includes(part as never)),
  ),
};

/** Removes a record's values, or an actor's id and meta, from the entries. Can be repeated. */
export async function erase(
  registry: AuditRegistry,
  given: EraseRequest,
  options: EraseOptions,
): Promise<EraseResult> {
  for (const part of [given, options])
    checkShape('The arguments of erase()', part, rules, 'INVALID_ARGUMENT');
  const request = { ...given, ...options };
  const { dryRun = false, reason, manager } = request;
  const [target, sources] = await resolveTarget(registry, request);
  const scope = withDetails(currentScope(), { reason });
  const { requestId, meta } = scope;
  const impersonator = registry.actors.impersonatorIn(scope);
  const context = { actor: registry.actorIn(scope), impersonator, reason: scope.reason, requestId, meta };

  // The caller's transaction may have just deleted the row, and only it can see that entry.
  const managers = sources.map(({ dataSource }) => manager ?? registry.transactions.managerFor(dataSource));

  // The statements are nobody's writes, so they carry no context into the database's own logs.
  return runInScope({ actor: null, shaped: new Map() }, async () => {
    const result: EraseResult = { dryRun, entries: 0, elsewhere: {} };
    for (const [n, source] of sources.entries()) {
      await source.logStore?.catchUp();
      await source.numberEntries(managers[n]);
      result.entries += await eraseIn(registry, source, target, { dryRun, manager: managers[n] }, context);
    }
    for (const eraser of registry.registered.erasers) {
      result.elsewhere[eraser.name] = await eraser.erase(target, dryRun).catch((cause: unknown) => {
        const state = dryRun ? '' : 'The entries are erased, but ';
        throw new AuditError(
          'UNAVAILABLE',
          `${state}"${eraser.name}" cannot be reached (${messageOf(cause)}). Call erase() again.`,
          { cause },
        );
      });
    }
    return result;
  });
}

async function resolveTarget(
  registry: AuditRegistry,
  { type, id, actor, also: further, manager }: EraseRequest,
): Promise<[ErasureTarget, AuditedDataSource[]]> {
  const also = [...new Set(further)];
  const stores = registry.stores(manager);
  // A feed needs no entry table.
  if (stores.length === 0 && registry.registered.erasers.length === 0)
    registry.sources(manager)[0]!.requireStore();
  if (actor !== undefined && type === undefined && id === undefined)
    return [{ actors: await actorsOf(actor, registry, manager), also }, stores];
  if (actor !== undefined || type === undefined || id === undefined)
    throw new AuditError('INVALID_ARGUMENT', 'erase() takes either { type, id } or { actor }.');
  const isOnlyFed =
    registry.registered.erasers.length > 0 && !registry.findType(type, manager) && registry.metadataOf(type);
  const resolved = isOnlyFed
    ? registry.eventType(type, manager)
    : await readableType(type, registry, manager);
  const types = typeNames(resolved);
  // One entity can be in several data sources.
  const holding = stores.filter((source) =>
    registry.writersOf(source).some((one) => one === resolved.source || one.entityOf(types[0]!)),
  );
  const own = manager ?? registry.transactions.managerFor(resolved.source.dataSource);
  return [
    { types, recordId: await findRecordId(id, resolved, { manager: own, waits: true }), also },
    holding,
  ];
}

/** Every actor that is this person. It refuses before anything is erased, if some might be another. */
async function actorsOf(
  given: ActorInput,
  registry: AuditRegistry,
  manager: EntityManager | undefined,
): Promise<readonly Actor[]> {
  for (const source of registry.stores(manager)) await source.logStore?.catchUp();
  const person = await personOf(given, { registry, manager, isThorough: true });
  await refuseDoubts(person, async (actor) => {
    for (const match of [byActors([actor]), { impersonators: [actor] }])
      if (await hasEntries(match, registry, manager)) return true;
    // An eraser that cannot be reached is reported when its turn comes, and the repeated call asks it again.
    for (const eraser of registry.registered.erasers)
      if (await eraser.erase({ actors: [actor], also: [] }, true).catch(() => 0)) return true;
    return false;
  });
  return person.actors;
}

/** Erases in one entry table. Each batch is a transaction, with its signature and the entry that records it. */
async function eraseIn(
  registry: AuditRegistry,
  source: AuditedDataSource,
  target: ErasureTarget,
  { dryRun, manager }: EraseOptions,
  context: ErasureContext,
): Promise<number> {
  const [entryStore, { entries: storeManager }] = [source.requireStore(), source.managersFor(manager)];
  const rows = new TargetRows(entryStore, target);
  const run = randomUUID();
  let [count, version] = [0, 0];
  const eraseBatch = async (runner: QueryRunner, signer?: AmendmentSigner): Promise<void> => {
    const erasings = await rows.next(runner, true);
    const ids = idsOf(erasings);
    count += ids.length;
    // A call that finds nothing is recorded too.
    if (ids.length === 0 && !(rows.isDone && version === 0)) return;
    await eraseRows(entryStore, runner, erasings);
    await signer?.erased(entryStore, runner, erasings);
    await clearLeftovers(entryStore, runner, target, ids);
    await recordErasure(entryStore, runner, { run, version: ++version, target, erasings }, context);
  };
  while (!rows.isDone) {
    if (dryRun) count += (await rows.next(storeManager, false)).length;
    else await amend(registry, entryStore, storeManager, eraseBatch);
  }
  return count;
}
