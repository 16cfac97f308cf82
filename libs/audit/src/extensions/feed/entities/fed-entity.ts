import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import type { AuditedEntity, Field } from '../../../entities/audited-entity.js';
import { WRITE_ACTIONS } from '../../../entities/audited.options.js';
import { fieldsNamed, isNamed } from '../../../entities/fields.js';
import { tableOwner } from '../../../entities/inherited-options.js';
import { type DocumentRules, isDocument, pathInto } from '../../../entities/redaction/documents.js';
import { ageInMilliseconds } from '../../../entities/retention.options.js';
import type { AuditedDataSource } from '../../../trail/data-sources/audited-data-source.js';
import type { AuditFeedOptions, FeedFunction, FeedOptions, FeedPerson } from '../feed.options.js';

export const DEFAULT_MAX_LENGTH = 1000;
export const ROLES = ['creator', 'target'] as const;
type Role = (typeof ROLES)[number];

/** Where an item's creator or target comes from. `undefined` means the actor as creator, and no target. */
export type PersonSource = Field | FeedFunction<object, unknown> | null | undefined;

/** An entity with a feed, its options checked against its columns. */
export interface FedEntity {
  readonly entity: AuditedEntity;
  /** Only an audited entity has a source. Its items come through the relay. */
  readonly source?: AuditedDataSource;
  /** The type under which a record's list is kept: with single-table inheritance, the topmost. */
  readonly listType: string;
  readonly options: FeedOptions;
  readonly actions: readonly string[];
  /** The paths that `only` leaves, if it is given. */
  readonly shown?: readonly string[];
  readonly secrets: readonly string[];
  /** By path, what is redacted inside each JSON column. */
  readonly documents: ReadonlyMap<string, DocumentRules>;
  readonly stored: readonly Field[];
  readonly people: Record<Role, { readonly from: PersonSource; readonly stored: readonly string[] }>;
  /** Whether an item needs more of the record than its changes. */
  readonly needsSubject: boolean;
  readonly ttl?: number;
  readonly maxLength: number;
}

export function describeFed(
  entity: AuditedEntity,
  source: AuditedDataSource | undefined,
  options: FeedOptions,
  shared: AuditFeedOptions,
): FedEntity {
  const { metadata, fields } = entity;
  const { store = {} } = options;
  const root = tableOwner(metadata);
  // Options inherited within one table may name the columns of a sibling.
  const named = (names: readonly string[] = [], option: string): Field[] => {
    for (const name of names) fieldsNamed(root, name, option);
    return fields.filter((field) => names.some((name) => isNamed(field, name)));
  };
  const documents = new Map(entity.redaction.documents);
  const whole = options.redact?.filter((name) => {
    const field = fields.find((one) => isDocument(one) && pathInto(one, name) !== undefined);
    if (!field) return true;
    const { hidden, revealed } = documents.get(field.path) ?? { hidden: [], revealed: [''] };
    documents.set(field.path, { hidden: [...hidden, pathInto(field, name)!], revealed });
    return false;
  });
  const own = named(whole, 'redact').map(({ path }) => path);
  const secrets = [...entity.secrets, ...entity.concealed, ...own];
  const { reasons, byFirstRelease } = entity.redaction;
  const listedSecrets = secrets.filter(
    (path) => reasons.get(path) !== 'name' || byFirstRelease.includes(path) || own.includes(path),
  );
  const notSecret = (field: Field, option: string): Field => {
    // What only a later default hides is left out of the items, so that the application still starts.
    if (listedSecrets.includes(field.path))
      throw refusal(metadata, `"${option}" names "${field.path}", which is a secret.`);
    return field;
  };
  const excepted = store.except && named(store.except, 'store.except');
  const stored = excepted
    ? fields.filter((field) => !excepted.includes(field) && !secrets.includes(field.path))
    : named(store.only, 'store.only').map((field) => notSecret(field, 'store.only'));

  const personOf = (role: Role): FedEntity['people'][Role] => {
    const isOwn = options[role] !== undefined;
    const given: FeedPerson<object> | undefined = isOwn ? options[role] : shared[role];
    const attributes = store[role] ?? shared.store?.[role] ?? [];
    if (typeof given !== 'string') return { from: given, stored: attributes };
    // The module's property applies to the entities that have it.
    const [field, other] = isOwn ? named([given], role) : fields.filter((one) => isNamed(one, given));
    if (other || field?.columns.some(({ referencedColumn }) => referencedColumn?.isPrimary === false))
      throw refusal(
        metadata,
        `"${role}" names "${given}", which does not hold one primary key. Give a function instead.`,
      );
    return { from: field && notSecret(field, role), stored: attributes };
  };
  const people = { creator: personOf('creator'), target: personOf('target') };
  return {
    entity,
    source,
    listType: source?.entities.find((one) => one.metadata === root)?.type ?? root.name,
    options,
    actions: options.on ?? WRITE_ACTIONS,
    shown: options.only && shownPaths(entity, options.only, named),
    secrets,
    documents,
    stored,
    people,
    needsSubject:
      stored.length > 0 ||
      Boolean(options.if ?? options.unless ?? store.computed ?? people.creator.from ?? people.target.from),
    ttl: ageInMilliseconds(options.ttl === undefined ? shared.ttl : options.ttl),
    maxLength: options.maxLength ?? shared.maxLength ?? DEFAULT_MAX_LENGTH,
  };
}

function shownPaths(
  { metadata, tracked, links }: AuditedEntity,
  only: readonly string[],
  named: (names: readonly string[], option: string) => Field[],
): string[] {
  return only.flatMap((name) => {
    if (links.some(({ path }) => path === name)) return name;
    const paths = named([name], 'only').map(({ path }) => path);
    if (paths.length === 0 || tracked.some(({ path }) => paths.includes(path))) return paths;
    throw refusal(
      metadata,
      `"only" names "${name}", whose changes are not recorded, so it would never make an item.`,
    );
  });
}

const refusal = ({ name }: EntityMetadata, problem: string): AuditError =>
  new AuditError('INVALID_OPTION', `The feed of ${name}: ${problem}`);
