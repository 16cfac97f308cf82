import { isName, isObject } from '../../../errors/shape.js';
import { MAX_ACTOR_ID_LENGTH, MAX_NAME_LENGTH } from '../../../context/actor.js';
import { toStorableJson } from '../../../context/storable-text.js';
import type { EventValues } from '../../../database/dialects/dialect.js';
import { type CONTEXT_COLUMNS, MAX_ID_LENGTH } from '../../../database/dialects/store-layout.js';
import { WRITE_ACTIONS } from '../../../entities/audited.options.js';
import type { Assignments } from '../log/log-source.js';
import { fitted } from './fitted-text.js';

export type EntryContext = Readonly<Record<(typeof CONTEXT_COLUMNS)[number], string | null>>;

export const NO_CONTEXT: EntryContext = {
  actor_type: null,
  actor_id: null,
  reason: null,
  request_id: null,
  meta: null,
};

export const MAX_REASON_LENGTH = 16_384;
const MAX_JSON_LENGTH = 1 << 20;

/** Any client of the source can write to its log, and nothing that it writes there may stop the follower. */
function attempt<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const parse = (json?: string): unknown =>
  json && json.length <= MAX_JSON_LENGTH ? attempt<unknown>(() => JSON.parse(json)) : undefined;

const textOf = (value: unknown, limit: number): string | null =>
  typeof value === 'string' ? fitted(value, limit) : null;

/** What the log tells of the statement whose changes come next. See `contextComment` for the JSON. */
export class StatementContext {
  private readonly parts: unknown[];
  private readonly byType = new Map<string, EntryContext>();

  constructor(
    json?: string,
    readonly assignments?: Assignments,
  ) {
    const parsed = parse(json);
    this.parts = Array.isArray(parsed) ? parsed : [];
  }

  /** Returns the very object `NO_CONTEXT` if the application has sent nothing, so callers can compare with it. */
  of(type: string): EntryContext {
    if (this.parts.length === 0) return NO_CONTEXT;
    let context = this.byType.get(type);
    if (!context) this.byType.set(type, (context = this.read(type)));
    return context;
  }

  trackingOf(type: string): unknown {
    return this.parts.length === 0 ? undefined : this.ownParts(type)[2];
  }

  private read(type: string): EntryContext {
    const [[actorType, actorId, requestId], [reason, meta]] = [this.parts, this.ownParts(type)];
    const hasActor = isName(actorType) && isName(actorId);
    const context = {
      actor_type: hasActor ? fitted(actorType, MAX_NAME_LENGTH) : null,
      actor_id: hasActor ? fitted(actorId, MAX_ACTOR_ID_LENGTH) : null,
      request_id: textOf(requestId, MAX_NAME_LENGTH),
      reason: textOf(reason, MAX_REASON_LENGTH),
      meta: (isObject(meta) && attempt(() => toStorableJson(meta))) || null,
    };
    return Object.values(context).some((value) => value !== null) ? context : NO_CONTEXT;
  }

  private ownParts(type: string): unknown[] {
    const types = this.parts[6];
    const own = isObject(types) && Object.hasOwn(types, type) && types[type];
    return Array.isArray(own) ? own : this.parts.slice(3, 6);
  }
}

/** Returns `undefined` for anything that `AuditService.log` cannot have sent. */
export function parseEvent(json: string): EventValues | undefined {
  const event = parse(json);
  if (!isObject(event)) return undefined;
  const { type, action, record_id: recordId, owner, tenant } = event;
  if (!isName(type) || !isName(action) || typeof recordId !== 'string') return undefined;
  if ((WRITE_ACTIONS as readonly string[]).includes(action)) return undefined;
  return {
    type: fitted(type, MAX_NAME_LENGTH),
    action: fitted(action, MAX_NAME_LENGTH),
    record_id: fitted(recordId, MAX_ID_LENGTH),
    owner: textOf(owner, MAX_ID_LENGTH),
    tenant: textOf(tenant, MAX_ID_LENGTH),
  };
}
