// Works out what TypeORM changed in an entity that is not audited, and so has no entry to tell it.
import { randomBytes } from 'node:crypto';
import type { ObjectLiteral } from 'typeorm';
import { storedMeta } from '../../../context/impersonator-meta.js';
import { isPlainObject } from '../../../errors/shape.js';
import { currentScope, trackingOf } from '../../../context/scope.js';
import { isDate } from '../../../database/dialects/sql/driver-values.js';
import type { Column, SoftDeleteMarker } from '../../../entities/audited-entity.js';
import type { WriteAction } from '../../../entities/audited.options.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import type { Change } from '../../../trail/entry.js';
import { idOf } from '../entities/entity-keys.js';
import type { FedEntity } from '../entities/fed-entity.js';
import { itemId } from '../feed-item.js';
import { type ItemDraft, mayCount } from './item-maker.js';
import { type Values, valuesOf } from '../entities/subject.js';

/** One entity's part in a `save`, `remove`, `softRemove` or `recover`. */
export interface SavedEntity {
  readonly action: WriteAction;
  /** The row as TypeORM loaded it for the comparison. */
  readonly before?: ObjectLiteral;
  /** The foreign keys that `before` lacks. */
  readonly foreignKeys?: Values;
  /** The entity as it was saved, which may be partial. */
  readonly after?: ObjectLiteral;
  /** A create and a delete list no columns, because they concern all. */
  readonly changed?: readonly Column[];
}

const ORIGIN = randomBytes(3).toString('hex');
let sequence = 0;

/** Reads the entity now, because the application may change it again before the commit. */
export function draftOf(fed: FedEntity, saved: SavedEntity, registry: AuditRegistry): ItemDraft | undefined {
  const { entity, secrets } = fed;
  const scope = currentScope();
  const recordId = idOf(entity.metadata, saved.before ?? saved.after!);
  if (recordId === undefined || trackingOf(scope, entity.type) === 'off') return undefined;
  const read = (instance: ObjectLiteral | undefined): Values =>
    new Map(
      [...(instance ? valuesOf(entity.fields, instance) : [])].map(([path, value]) => [path, copied(value)]),
    );
  const [before, after] = [new Map([...read(saved.before), ...(saved.foreignKeys ?? [])]), read(saved.after)];
  const changedNames = saved.changed?.map(({ databaseName }) => databaseName);
  const changes = entity.tracked.flatMap(({ path, columns }): [string, Change][] => {
    const [from, to] = [before.get(path) ?? null, after.get(path) ?? null];
    const isChanged = changedNames
      ? columns.some(({ databaseName }) => changedNames.includes(databaseName))
      : (from ?? to) !== null;
    if (!isChanged) return [];
    if (secrets.includes(path)) return [[path, { redacted: true }]];
    return [[path, changedNames && !after.has(path) ? { unknown: true } : { from, to }]];
  });
  const byPath = Object.fromEntries(changes);
  const action = saved.action === 'update' ? updateAction(entity.softDelete, byPath) : saved.action;
  const event = { action, changes: byPath, actor: registry.actorIn(scope), at: new Date(), entry: null };
  if (!mayCount(fed, event)) return undefined;
  return {
    id: itemId(event.at, ++sequence, ORIGIN),
    fed,
    recordId,
    event,
    scope: {
      actor_type: event.actor?.type,
      actor_id: event.actor?.id,
      request_id: scope.requestId,
      meta: storedMeta(undefined, registry.actors.impersonatorIn(scope)),
    },
    values: new Map([...before, ...after].filter(([path]) => !secrets.includes(path))),
  };
}

function updateAction(marker: SoftDeleteMarker | undefined, changes: Record<string, Change>): WriteAction {
  const change = marker && changes[marker.column.propertyPath];
  const [was, is] = [change?.from, change?.to].map((value) =>
    marker?.isFlag ? Boolean(value) : value != null,
  );
  return was === is ? 'update' : is ? 'softDelete' : 'restore';
}

function copied(value: unknown): unknown {
  if (isDate(value)) return new Date(value);
  if (Array.isArray(value)) return value.map(copied);
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, part]) => [key, copied(part)]))
    : value;
}
