// Checks the reason, meta and request id that the application gives, and merges them into a scope.
import { AuditError } from '../errors/audit.error.js';
import { checkShape, isName, isObject, rule, type Rules } from '../errors/shape.js';
import { type ActorInput, type ActorResolver, MAX_NAME_LENGTH } from './actor.js';
import { changed, type Scope } from './scope.js';
import { isStorableText, toStorableJson, toStorableText } from './storable-text.js';

/** What `AuditService.with` adds to entries. */
export interface AuditDetails {
  /** Why the change is made. `null` clears the reason of an outer scope. */
  reason?: string | null;
  /** Merged, key by key, over the meta of the request and of outer scopes. */
  meta?: object | null;
  /** Groups entries as one request. Never take it from a client. */
  requestId?: string;
}

const MAX_DETAIL_BYTES = 16 * 1024;

export const detailRules: Rules<AuditDetails> = {
  reason: rule('a string', (value) => value === null || typeof value === 'string'),
  meta: rule('an object', (value) => value === null || isObject(value)),
  requestId: rule(
    `1 to ${MAX_NAME_LENGTH} characters of text`,
    (value) => isName(value) && value.length <= MAX_NAME_LENGTH && isStorableText(value),
  ),
};

export function checkDetailSize(subject: string, texts: (string | undefined)[], limits = 1): void {
  // No unit of UTF-16 takes more than three bytes, and counting the bytes takes time.
  if (3 * texts.reduce((sum, text) => sum + (text?.length ?? 0), 0) <= limits * MAX_DETAIL_BYTES) return;
  const bytes = texts.reduce((sum, text) => sum + Buffer.byteLength(text ?? ''), 0);
  if (bytes <= limits * MAX_DETAIL_BYTES) return;
  const error = new AuditError(
    'CONTEXT_TOO_LARGE',
    `${subject}: ${bytes} bytes is over the limit of ${limits * 16} KiB. Shorten the text, or record a reference to it.`,
  );
  // A reason often comes from the client. With these fields Nest answers 400 and the message, not 500.
  throw Object.assign(error, { status: 400, statusCode: 400, expose: true });
}

/** `undefined` keeps the outer text, `null` clears it, and anything else replaces it. */
export function overridden<Given>(
  outer: string | undefined,
  given: Given | null | undefined,
  toText: (given: Given) => string,
): string | undefined {
  if (given === undefined) return outer;
  return given === null ? undefined : toText(given);
}

export function withDetails(outer: Scope, details: AuditDetails): Scope {
  checkShape('The details of an entry', details, detailRules, 'INVALID_ARGUMENT');
  const reason = overridden(outer.reason, details.reason, toStorableText);
  const added = details.meta ? toStorableJson(details.meta) : undefined;
  const addedMeta = mergeJson(outer.addedMeta, added);
  // The request's own meta does not count, or a client's headers could tip a write over the limit.
  checkDetailSize('The reason and meta', [reason, addedMeta]);
  const requestId = details.requestId ?? outer.requestId;
  return changed(outer, { reason, requestId, addedMeta, meta: mergeJson(outer.meta, added) });
}

function mergeJson(base: string | undefined, top: string | undefined): string | undefined {
  if (base === undefined || top === undefined) return top ?? base;
  return JSON.stringify({ ...(JSON.parse(base) as object), ...(JSON.parse(top) as object) });
}

export interface ActingOptions {
  /** Who is really acting, in the actor's name. `null` clears that of the request. */
  impersonator?: ActorInput | null;
}

const actingRules: Rules<ActingOptions> = { impersonator: rule('an actor', () => true) };

/** The scope of `audit.as`. */
export function actingAs(
  outer: Scope,
  actors: ActorResolver,
  given: ActorInput | null,
  options: ActingOptions,
): Scope {
  checkShape('The options of as()', options, actingRules, 'INVALID_ARGUMENT');
  const actor = given === null ? undefined : actors.resolve(given);
  if (options.impersonator === undefined) return changed(outer, { actor });
  const impersonator = options.impersonator === null ? null : actors.resolve(options.impersonator);
  if (!actor && impersonator)
    throw new AuditError('INVALID_ACTOR', 'An impersonator needs an actor in whose name it acts.');
  return changed(outer, { actor, impersonation: actor && { actor, impersonator } });
}
