// Shows an entity's listeners and subscribers the stamps that its write is about to set. The stamps are only lent:
// left on the entity, they would count as changes of the caller's, and outlast a write that fails.
import type { DataSource, EntityMetadata, ObjectLiteral } from 'typeorm';
import { addHooks, type Hook } from '../../adapters/typeorm/hooks.js';
import { AuditError } from '../../errors/audit.error.js';
import type { Column } from '../audited-entity.js';
import type { EntityStamps } from './entity-stamps.js';
import { savedEntities } from './given-stamps.js';
import { deletersOf, softDeletes, stampsOfInsert, updatersOf, type Writer } from './stamp-rules.js';
import { actorOn, type Assignment, put } from './stamp-values.js';

type BeforeEvent = 'beforeInsert' | 'beforeUpdate' | 'beforeSoftRemove' | 'beforeRecover';
type Broadcast = [
  result: { promises: Promise<unknown>[] },
  metadata: EntityMetadata,
  entity?: ObjectLiteral,
  stored?: ObjectLiteral,
  changedColumns?: Column[],
  changedRelations?: EntityMetadata['relations'],
];

const loans = new WeakMap<object, () => void>();

/** Ends a loan early. That matters where two writes at once share one object of values. */
export const takeBackStamps = (entity: object): void => loans.get(entity)?.();

export function stampForListeners(
  dataSource: DataSource,
  entities: ReadonlyMap<EntityMetadata, EntityStamps>,
  writer: () => Writer,
): void {
  const lending =
    (
      event: BeforeEvent,
      assign: (stamps: EntityStamps, values: ObjectLiteral) => Assignment[],
    ): Hook<object> =>
    (_broadcaster, proceed, args) => {
      const [{ promises }, metadata, entity] = args as Broadcast;
      const stamps = entities.get(metadata);
      const isHeard =
        metadata[`${event}Listeners`].length > 0 || dataSource.subscribers.some((one) => event in one);
      if (!stamps || !entity || !isHeard) return proceed(...args);
      takeBackStamps(entity);
      const takeBack = lendStamps(
        entity,
        unlessRefused(() => assign(stamps, event === 'beforeUpdate' ? changesIn(args as Broadcast) : entity)),
      );
      const earlier = promises.length;
      try {
        return proceed(...args);
      } finally {
        if (promises.length === earlier) takeBack();
        else promises.push(Promise.allSettled(promises.slice(earlier)).then(takeBack));
      }
    };
  const ofUpdate = (stamps: EntityStamps, deletes?: boolean, values?: ObjectLiteral): Assignment[] => [
    ...deletersOf(stamps, deletes, writer(), values),
    ...updatersOf(stamps, writer(), values),
  ];
  addHooks(dataSource, 'stamps', {
    beforeInsert: lending('beforeInsert', (stamps, values) => stampsOfInsert(stamps, values, writer())),
    beforeUpdate: lending('beforeUpdate', (stamps, values) =>
      ofUpdate(stamps, softDeletes(stamps, values), values),
    ),
    beforeSoftRemove: lending('beforeSoftRemove', (stamps) => ofUpdate(stamps, true)),
    beforeRecover: lending('beforeRecover', (stamps) => ofUpdate(stamps, false)),
  });
}

/** A listener may be about to supply a required stamp. If it does not, the statement refuses the write. */
function unlessRefused(assign: () => Assignment[]): Assignment[] {
  try {
    return assign();
  } catch (error) {
    if (error instanceof AuditError) return [];
    throw error;
  }
}

/** What an update is to write: a builder's values, or that in which a saved entity differs from its row. */
function changesIn([, , entity, stored, columns = [], relations = []]: Broadcast): ObjectLiteral {
  if (!stored) return entity!;
  const values = {};
  for (const column of columns) put(values, column.propertyPath, column.getEntityValue(entity!));
  for (const relation of relations) put(values, relation.propertyPath, relation.getEntityValue(entity!));
  savedEntities.set(values, entity!);
  return values;
}

/** Puts the stamps on the entity, and returns the function that takes them off again. */
function lendStamps(entity: ObjectLiteral, assignments: readonly Assignment[]): () => void {
  const returns: (() => void)[] = [];
  const set = (path: string, value: unknown): unknown =>
    returns.unshift(lend(entity, path.split('.'), value));
  for (const one of assignments) {
    const [{ relation, columns }, values] = one;
    if (relation)
      set(
        relation.propertyPath,
        relation.isLazy ? Promise.resolve(actorOn(entity, one)) : actorOn(entity, one),
      );
    columns.forEach(
      (column, position) => column.isVirtual || set(column.propertyPath, values && values[position]),
    );
  }
  const takeBack = (): void => {
    if (loans.get(entity) !== takeBack) return;
    loans.delete(entity);
    for (const giveBack of returns) giveBack();
  };
  loans.set(entity, takeBack);
  return takeBack;
}

/** Lends one property, without running its setter. What a listener assigns to it meanwhile stays. */
function lend(holder: ObjectLiteral, [key = '', ...rest]: string[], value: unknown): () => void {
  if (rest.length > 0 && holder[key] != null) return lend(holder[key] as ObjectLiteral, rest, value);
  if (!Object.isExtensible(holder)) return () => undefined;
  const own = Object.getOwnPropertyDescriptor(holder, key);
  const embedded = rest.length > 0 ? {} : undefined;
  const lent = embedded ?? value;
  if (
    !Reflect.defineProperty(holder, key, {
      value: lent,
      enumerable: true,
      writable: true,
      configurable: true,
    })
  )
    return () => undefined;
  const giveBackInner = embedded && lend(embedded, rest, value);
  return () => {
    giveBackInner?.();
    const now: unknown = holder[key];
    if (own) Object.defineProperty(holder, key, own);
    else delete holder[key];
    if (now !== lent || Object.keys(embedded ?? {}).length > 0) holder[key] = now;
  };
}
