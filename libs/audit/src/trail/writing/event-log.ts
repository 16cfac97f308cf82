import type { EntityManager } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import { checkShape, isName, rule, type Rules, show } from '../../errors/shape.js';
import { MAX_NAME_LENGTH } from '../../context/actor.js';
import { detailRules, withDetails } from '../../context/details.js';
import { changed, currentScope, runInScope, trackingOf } from '../../context/scope.js';
import { isStorableText } from '../../context/storable-text.js';
import { RowExpressions } from '../../database/dialects/triggers/row-expressions.js';
import { MAX_ID_LENGTH } from '../../database/dialects/store-layout.js';
import { WRITE_ACTIONS } from '../../entities/audited.options.js';
import type { AuditRegistry, ResolvedType } from '../data-sources/audit-registry.js';
import { DEFAULT_EVENT_TYPE } from '../own-types.js';
import {
  aRecordId,
  type AuditType,
  criteriaRules,
  isKey,
  type ReadOptions,
  readRules,
  type RecordId,
} from '../filter.js';
import { findRecordId } from '../keys/key-search.js';
import { keyPredicate } from '../reading/record-id.js';

export interface LogOptions extends ReadOptions {
  /** What the event is about: an entity, audited or not, or any name. Default: `Event`. */
  type?: AuditType;
  /** Default: the empty string, for no record in particular. */
  id?: RecordId;
  reason?: string | null;
  meta?: object | null;
  /** Default: that of the audited record. */
  owner?: string | number | bigint | null;
  /** Default: that of the audited record. */
  tenant?: string | number | bigint | null;
}

const anOptionalKey = rule('an id or null', (value) => value === null || isKey(value));

export const logRules: Rules<LogOptions> = {
  ...readRules,
  type: rule(
    criteriaRules.type.expected,
    (value) => !Array.isArray(value) && criteriaRules.type.accepts(value),
  ),
  id: aRecordId,
  reason: detailRules.reason,
  meta: detailRules.meta,
  owner: anOptionalKey,
  tenant: anOptionalKey,
};

export function checkEventName(caller: string, action: string): void {
  if (isName(action) && !(WRITE_ACTIONS as readonly string[]).includes(action)) return;
  throw new AuditError(
    'INVALID_ARGUMENT',
    `${caller} needs a name for the event other than ${WRITE_ACTIONS.join(', ')}, not ${show(action)}.`,
  );
}

/** Writes the entry of an event that is not a write. With `isApart`, it joins no running transaction. */
export async function logEvent(
  registry: AuditRegistry,
  action: string,
  options: LogOptions,
  { isApart = false } = {},
): Promise<void> {
  checkShape('The options of log()', options, logRules, 'INVALID_ARGUMENT');
  checkEventName('log()', action);
  const { type = DEFAULT_EVENT_TYPE, id, reason, meta } = options;
  const resolved = registry.findType(type, options.manager) ?? registry.eventType(type, options.manager);
  const { source, name, entities } = resolved;
  const scope = withDetails(currentScope(), { reason, meta });
  if (!source.isEnabled || trackingOf(scope, name) === 'off') return;
  const { entryStore } = source;
  if (!entryStore) {
    throw new AuditError(
      'INVALID_OPTION',
      `log() has no entry table, because nothing is audited. List ${name} in the "events" option of AuditModule.`,
    );
  }
  const running = isApart
    ? source.dataSource.createEntityManager()
    : registry.transactions.managerFor(source.dataSource);
  const manager = source.managersFor(options.manager ?? running).tables;
  const recordId = id === undefined ? '' : await findRecordId(id, resolved, { manager });
  const [entity] = entities;
  const details = entity?.logger
    ? await source.loggers?.ask(entity, { operation: action, values: [] }, scope)
    : undefined;

  const row = id === undefined ? undefined : await readRecord(manager, resolved, recordId);
  const text = (given: LogOptions['owner'], stored: string | null = null): string | null =>
    given === undefined ? stored : given === null ? null : String(given);
  const values = {
    type: name,
    record_id: recordId,
    action,
    owner: text(options.owner, row?.owner),
    tenant: text(options.tenant, row?.tenant),
  };
  for (const [column, value] of Object.entries(values)) checkFits(column, value);
  const shaped = new Map(details ? [[name, details]] : []);
  await runInScope(changed(scope, { shaped }), () =>
    source.logStore ? source.logStore.channel.sendEvent(manager, values) : entryStore.log(manager, values),
  );
}

/** Writers lock the row and then its counter. An event that takes the counter at once keeps that order. */
async function readRecord(
  manager: EntityManager,
  { source, entities: [entity] }: ResolvedType,
  recordId: string,
): Promise<Record<'owner' | 'tenant', string | null> | undefined> {
  if (!entity || !source.appDialect) return undefined;
  const { sql, reading } = source.appDialect;
  const locks = !source.logStore && !source.appDialect.deferral?.isActive;
  if (!locks && !entity.owner && !entity.tenant) return undefined;
  const expressions = new RowExpressions(sql, source.codecOf);
  const row = reading.rowOf('t');
  const rows = await manager.query<Record<'owner' | 'tenant', string | null>[]>(
    `SELECT ${expressions.optionalId(entity.owner, row)} AS owner, ${expressions.optionalId(entity.tenant, row)} AS tenant
     FROM ${reading.tableOf(entity.metadata)} t WHERE ${keyPredicate(recordId, entity, source, row)} ${locks ? reading.lockRows : ''}`,
  );
  return rows[0];
}

function checkFits(column: string, value: string | null): void {
  const limit = column === 'type' || column === 'action' ? MAX_NAME_LENGTH : MAX_ID_LENGTH;
  if (value === null || (value.length <= limit && isStorableText(value))) return;
  throw new AuditError(
    'INVALID_ARGUMENT',
    `The ${column} of an event must be at most ${limit} characters of valid Unicode without NUL, not ${show(value)}.`,
  );
}
