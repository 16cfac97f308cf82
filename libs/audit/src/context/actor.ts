import type { EntityMetadata } from 'typeorm';
import { AuditError } from '../errors/audit.error.js';
import { isName, isObject, show } from '../errors/shape.js';
import type { Scope } from './scope.js';
import { isStorableText } from './storable-text.js';

/** Who made a change. */
export interface Actor {
  readonly type: string;
  readonly id: string;
}

/** An entity instance, `{ type?, id }` or a bare id. */
export type ActorInput = string | number | bigint | object;

/**
 * A scope without an actor gets the system actor, while `null` is somebody whose id is not known. A decorator has no
 * module at hand, so it leaves its input as `given`, to be resolved at the write. A request's user is looked up then too.
 */
export type ScopeActor = Actor | null | undefined | { readonly given: unknown } | ActorLookup;

export interface ActorLookup {
  findActor(): Actor | null | undefined;
}

/** Says that somebody else is behind `actor`. It holds for that actor alone, and not for one that a nested scope names. */
export interface Impersonation {
  readonly actor: ActorInput;
  readonly impersonator: ActorInput | null;
}

export const isSameActor = (one: Actor, other: Actor | null | undefined): boolean =>
  one.type === other?.type && one.id === other.id;

export const isAmong = (actors: readonly Actor[], actor: Actor | null | undefined): boolean =>
  actors.some((one) => isSameActor(one, actor));

export const actorText = ({ type, id }: Actor): string => `${type}:${id}`;

/** What the application's entities tell about actors. */
export interface ActorEntities {
  /** The actor that an entity or a copy of its row is, where its `type` and `id` would not tell. */
  identify(object: object): { type: string; id: string | undefined } | undefined;
  /** Every type that stands for the same rows as this one, itself included. */
  typesLike(type: string): readonly string[];
}

export const MAX_NAME_LENGTH = 128;
export const MAX_ACTOR_ID_LENGTH = 255;

/** A type has no colon, so that `User:12` reads in one way only. */
export const isActorType = (type: unknown): type is string =>
  isName(type) && type.length <= MAX_NAME_LENGTH && !type.includes(':') && isStorableText(type);

/** Reduces whatever stands for an actor to a type and an id, so that nothing else of a user is kept. */
export class ActorResolver {
  constructor(
    private readonly defaultType: string,
    private readonly entities?: ActorEntities,
  ) {}

  resolve(input: unknown): Actor {
    const actor = this.resolveIfIdentified(input);
    if (actor) return actor;
    const given = isObject(input) ? 'an object without an id' : show(input);
    throw new AuditError(
      'INVALID_ACTOR',
      `An actor is a saved entity, { type?, id } or an id, not ${given}. An id is a non-empty string or a safe integer.`,
    );
  }

  /** The scope's own actor, resolved if need be. */
  inScope({ actor }: Pick<Scope, 'actor'>): Actor | null | undefined {
    if (actor && 'findActor' in actor) return actor.findActor();
    return actor && 'given' in actor ? this.resolve(actor.given) : actor;
  }

  /** Who is behind the scope's actor, if that is somebody else. */
  impersonatorIn(scope: Scope): Actor | undefined {
    const found = scope.impersonation ?? scope.caller?.findImpersonation();
    if (found?.impersonator == null) return undefined;
    const [actor, impersonator] = [this.resolve(found.actor), this.resolve(found.impersonator)];
    return this.isSamePerson(actor, this.inScope(scope)) && !this.isSamePerson(actor, impersonator)
      ? impersonator
      : undefined;
  }

  resolveIfIdentified(input: unknown): Actor | undefined {
    if (!isObject(input)) return toActor(this.defaultType, idText(input));
    const known = this.entities?.identify(input);
    if (known) return toActor(known.type, known.id);
    // Beside `sub`, a token's `type` is a claim such as "access" and does not name a kind of actor.
    const type = input.id != null && isName(input.type) ? input.type : this.defaultType;
    return toActor(type, idText(plainId(input)));
  }

  private isSamePerson({ type, id }: Actor, other: Actor | null | undefined): boolean {
    return id === other?.id && (this.entities?.typesLike(type) ?? [type]).includes(other.type);
  }
}

export const plainId = ({ id, sub, userId }: Record<string, unknown>): unknown => id ?? sub ?? userId;

export function idText(id: unknown): string | undefined {
  if (isName(id)) return id;
  return typeof id === 'bigint' || Number.isSafeInteger(id) ? String(id) : undefined;
}

export function entityId(metadata: EntityMetadata, entity: object): string | undefined {
  const parts = metadata.primaryColumns.map((column) => idText(column.getEntityValue(entity)));
  if (parts.includes(undefined)) return undefined;
  return parts.length === 1 ? parts[0] : JSON.stringify(parts);
}

// An id is refused and never cut or cleaned, because the result could be somebody else's id.
function toActor(type: string, id: string | undefined): Actor | undefined {
  if (id === undefined) return undefined;
  if (!isActorType(type)) {
    throw new AuditError(
      'INVALID_ACTOR',
      `The actor type ${show(type)} must be at most ${MAX_NAME_LENGTH} characters of text, without a colon.`,
    );
  }
  if (id.length > MAX_ACTOR_ID_LENGTH || !isStorableText(id)) {
    throw new AuditError(
      'INVALID_ACTOR',
      `The actor id ${show(id)} must be at most ${MAX_ACTOR_ID_LENGTH} characters of valid Unicode, without NUL.`,
    );
  }
  return { type, id };
}

/** Reads `User:12`, or an id alone. */
export function parseActor(text: string): { type?: string; id: string } | undefined {
  const [, type, id] = /^(?:([^:]*):)?(.*)$/s.exec(text) ?? [];
  return id && type !== '' ? { type, id } : undefined;
}
