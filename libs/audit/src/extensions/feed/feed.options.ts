import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import {
  aFunction,
  aName,
  aNameList,
  anObject,
  checkShape,
  isName,
  isObject,
  rule,
  type Rules,
  wholeNumber,
} from '../../errors/shape.js';
import type { ActorInput } from '../../context/actor.js';
import { retentionRules } from '../../entities/retention.options.js';
import type { RedisTarget } from '../redis/connection.js';
import type { StartingPoint } from '../../operations/relay/processor.js';
import { aProcessorName, aStartingPoint } from '../../operations/relay/relay.options.js';
import type { FeedEvent } from './feed-item.js';

/** The subject has its columns but no secret, and of each related entity only the key. */
export type FeedFunction<Entity, Result> = {
  // A method's parameters are bivariant, so users can annotate the subject with the entity's class.
  call(subject: Entity, event: FeedEvent): Result | Promise<Result>;
}['call'];

/** A property that holds a person or their id, or a function that returns one. `null` is nobody. */
export type FeedPerson<Entity> = string | FeedFunction<Entity, ActorInput | null | undefined> | null;

export interface PeopleStore {
  /** Properties of the creator's entity to keep in the item. */
  creator?: readonly string[];
  target?: readonly string[];
}

export interface FeedStore<Entity = ObjectLiteral> extends PeopleStore {
  /** Properties of the subject to keep in the item. */
  only?: readonly string[];
  /** Keeps all properties but these and the secrets. */
  except?: readonly string[];
  computed?: Record<string, FeedFunction<Entity, unknown>>;
}

interface SharedOptions<Entity> {
  /** Default: the actor. */
  creator?: FeedPerson<Entity>;
  /** The other person affected. Default: nobody. */
  target?: FeedPerson<Entity>;
  /** Milliseconds, or text such as `'30 days'`, from the time of the change. Default, and `null`: for ever. */
  ttl?: number | string | null;
  /** The most items in one list. On an entity, it limits the list of each record. Default 1,000. */
  maxLength?: number;
}

export interface FeedOptions<Entity = ObjectLiteral> extends SharedOptions<Entity> {
  /** The properties that items show. An update of none of them makes no item. */
  only?: readonly string[];
  /** The actions that count, those of `log` too. Default: all writes. */
  on?: readonly string[];
  if?: FeedFunction<Entity, unknown>;
  unless?: FeedFunction<Entity, unknown>;
  /** Secrets, beyond those that are redacted by default or by `@Audited`. */
  redact?: readonly string[];
  store?: FeedStore<Entity>;
}

export interface FeedFeature extends FeedOptions {
  entity: EntityTarget<ObjectLiteral>;
}

/** `creator`, `target`, `store`, `ttl` and `maxLength` apply to every entity that does not set its own. */
export interface AuditFeedOptions extends SharedOptions<ObjectLiteral> {
  redis: RedisTarget;
  /** Starts every key. Default: `audit:feed:`. */
  prefix?: string;
  store?: PeopleStore;
  /** The milliseconds after which a read fails. Default 1,000. */
  timeout?: number;
  /** The name of the processor that feeds audited entities. Default: `feed`. */
  name?: string;
  /** Where that processor starts the first time. Default: `now`. */
  from?: StartingPoint;
}

const aPerson = rule(
  'a property, a function or null',
  (value) => value === null || isName(value) || typeof value === 'function',
);
const sharedRules: Rules<SharedOptions<unknown>> = {
  creator: aPerson,
  target: aPerson,
  ttl: retentionRules.maxAge,
  maxLength: wholeNumber(1, 1_000_000),
};
const peopleRules: Rules<PeopleStore> = { creator: aNameList, target: aNameList };
const storeRules: Rules<FeedStore> = {
  ...peopleRules,
  only: aNameList,
  except: aNameList,
  computed: rule(
    'an object of functions',
    (value) => isObject(value) && Object.values(value).every((one) => aFunction.accepts(one)),
  ),
};
const entityRules: Rules<FeedOptions> = {
  ...sharedRules,
  only: aNameList,
  on: aNameList,
  if: aFunction,
  unless: aFunction,
  redact: aNameList,
  store: anObject,
};
const moduleRules: Rules<AuditFeedOptions> = {
  ...sharedRules,
  // `RedisConnection` checks this option, without showing a password.
  redis: rule('', () => true),
  prefix: rule('text without { and }', (value) => aName.accepts(value) && !/[{}]/.test(value as string)),
  store: anObject,
  timeout: wholeNumber(1, 600_000),
  name: aProcessorName,
  from: aStartingPoint,
};

export function checkFeedOptions(entity: string, options: FeedOptions): void {
  checkShape(`The feed options of ${entity}`, options, entityRules);
  if (!options.store) return;
  checkShape(`The feed option "store" of ${entity}`, options.store, storeRules);
  if (options.store.only && options.store.except)
    throw new AuditError(
      'INVALID_OPTION',
      `The feed option "store" of ${entity} takes "only" or "except", not both.`,
    );
}

export function checkModuleOptions(options: AuditFeedOptions): void {
  if (!isObject(options))
    throw new AuditError('INVALID_OPTION', 'AuditFeedModule takes an object: { redis: url }.');
  checkShape('The options of AuditFeedModule', options, moduleRules);
  if (options.store) checkShape('The option "store" of AuditFeedModule', options.store, peopleRules);
}
