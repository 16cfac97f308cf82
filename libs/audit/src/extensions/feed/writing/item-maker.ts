// Applies an entity's feed options to a change, to make its item.
import type { ObjectLiteral } from 'typeorm';
import { isObject } from '../../../errors/shape.js';
import type { Actor } from '../../../context/actor.js';
import { isBytes } from '../../../database/dialects/sql/driver-values.js';
import { isNamed } from '../../../entities/fields.js';
import { isSecretName } from '../../../entities/secrets.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import { changeWithoutSecrets, withoutSecrets } from '../../../trail/decoding/masked-values.js';
import { isUnreadable } from '../../../trail/decoding/unreadable.js';
import type { Change } from '../../../trail/entry.js';
import { idOf, keyText } from '../entities/entity-keys.js';
import { loadEntities } from '../entities/entity-loader.js';
import { type FedEntity, type PersonSource, ROLES } from '../entities/fed-entity.js';
import type { FeedEvent, FeedReference, StoredItem } from '../feed-item.js';
import type { FeedModel } from '../entities/feed-model.js';
import { metadataOfStub, relatedStub, subjectFrom, type Values, valuesOf } from '../entities/subject.js';

/** A change that may become an item. */
export interface ItemDraft {
  readonly id: string;
  readonly fed: FedEntity;
  readonly recordId: string;
  readonly event: FeedEvent;
  readonly scope: StoredItem['scope'];
  /** The subject's values without secrets. The map is empty where the entity's options need none. */
  readonly values: Values;
}

export interface MadeItem {
  readonly fed: FedEntity;
  readonly item: StoredItem;
}

/** Whether a change can make an item, as far as that shows without loading the subject. */
export function mayCount(
  { actions, shown, ttl }: FedEntity,
  { action, changes, at }: Pick<FeedEvent, 'action' | 'changes' | 'at'>,
): boolean {
  return (
    actions.includes(action) &&
    (action !== 'update' || Object.keys(changes).some((path) => shown?.includes(path) ?? true)) &&
    (ttl === undefined || at.getTime() + ttl > Date.now())
  );
}

export function personFrom(given: unknown, registry: AuditRegistry): Actor {
  const metadata = isObject(given)
    ? (metadataOfStub(given) ?? registry.people.entityOfInstance(given))
    : undefined;
  const id = metadata && idOf(metadata, given as object);
  if (id !== undefined) return { type: metadata!.name, id };
  return registry.actors.resolve(isBytes(given) ? keyText([given]) : given);
}

const valuesWithoutSecrets = (values: Values, documents: FedEntity['documents']): Values =>
  new Map([...values].map(([path, value]) => [path, withoutSecrets(value, documents.get(path))]));

/** Runs the options' functions. Returns `undefined` where `if` or `unless` rejects the change. */
export async function makeItem(
  { id, fed, recordId, scope, ...draft }: ItemDraft,
  registry: AuditRegistry,
): Promise<MadeItem | undefined> {
  const { entity, options, stored, people, shown, secrets, ttl, documents } = fed;
  const values = valuesWithoutSecrets(draft.values, documents);
  const all = Object.entries(draft.event.changes).map(([path, change]): [string, Change] => [
    path,
    changeWithoutSecrets(change, documents.get(entity.renamed.get(path) ?? path)),
  ]);
  const event = { ...draft.event, changes: Object.fromEntries(all) };
  let instance: ObjectLiteral | undefined;
  const subject = (): ObjectLiteral => (instance ??= subjectFrom(entity, values));
  if (options.if && !(await options.if(subject(), event))) return undefined;
  if (options.unless && (await options.unless(subject(), event))) return undefined;

  const attributes = stored.flatMap(({ path }): [string, unknown][] =>
    values.has(path) ? [[path, values.get(path)]] : [],
  );
  for (const [name, compute] of Object.entries(options.store?.computed ?? {}))
    attributes.push([name, await compute(subject(), event)]);
  const person = async (from: PersonSource, otherwise: Actor | null): Promise<FeedReference | null> => {
    let given: unknown = from === undefined ? otherwise : null;
    if (typeof from === 'function') given = await from(subject(), event);
    else if (from)
      given = from.columns[0].referencedColumn
        ? relatedStub(from, values.get(from.path))
        : values.get(from.path);
    return given == null || given === '' || isUnreadable(given)
      ? null
      : { ...personFrom(given, registry), attributes: {} };
  };
  const changes = all
    .filter(([path]) => shown?.includes(path) ?? true)
    .map(([path, change]): [string, Change] => [
      path,
      secrets.includes(entity.renamed.get(path) ?? path) ? { redacted: true } : change,
    ]);
  const item: StoredItem = {
    id,
    subject: { type: entity.type, id: recordId, attributes: Object.fromEntries(attributes) },
    action: event.action,
    changes: Object.fromEntries(changes),
    creator: await person(people.creator.from, event.actor),
    target: await person(people.target.from, null),
    at: event.at,
    version: event.entry?.version ?? null,
    expiresAt:
      ttl === undefined ? null : Math.min(Math.ceil(event.at.getTime() + ttl), Number.MAX_SAFE_INTEGER),
    scope,
  };
  return { fed, item };
}

/** Fills in what `store` keeps of creators and targets, as it is now. */
export async function addPeopleAttributes(made: readonly MadeItem[], model: FeedModel): Promise<void> {
  const wanted = made.flatMap(({ fed, item }) =>
    ROLES.flatMap((role) => {
      const [reference, names] = [item[role], fed.people[role].stored];
      return reference && names.length > 0 ? { reference, names } : [];
    }),
  );
  const loaded = await loadEntities(model, wanted);
  const types = new Set([...loaded.keys()].map(({ type }) => type));
  const described = new Map(
    [...types].map((type) => [type, model.secretsOf(model.registry.people.entityOf(type)!)]),
  );
  for (const { reference, names } of wanted) {
    const instance = loaded.get(reference);
    if (!instance) continue;
    const { fields, secrets, documents } = described.get(reference.type)!;
    for (const name of names) {
      const own = fields.filter((field) => isNamed(field, name));
      const open = own.filter(({ path }) => !secrets.includes(path));
      Object.assign(
        reference.attributes,
        Object.fromEntries(valuesWithoutSecrets(valuesOf(open, instance), documents)),
      );
      // The name may be a getter's. An object is left out, because it could be an entity with secrets of its own.
      const derived: unknown = own.length === 0 && !isSecretName(name) ? instance[name] : undefined;
      if (['string', 'number', 'boolean'].includes(typeof derived)) reference.attributes[name] = derived;
    }
  }
}
