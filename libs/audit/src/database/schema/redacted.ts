// Tells what is redacted, and where a secret is in clear all the same.
import type { AuditedEntity } from '../../entities/audited-entity.js';
import type { RedactionReason } from '../../entities/redaction/redaction.js';
import type { Findings } from '../../errors/warnings.js';
import type { Period } from './manifest.js';
import { isSameName } from './table-columns.js';

/** A property whose values, or a part of them, do not reach the entries. */
export interface RedactedField {
  dataSource: string;
  type: string;
  /** A property path, which may go on into JSON. With the reason `keyNames` it ends in `.*`. */
  field: string;
  reason: RedactionReason;
}

/** The entity must have been fitted to its table. */
export function redactedFields(dataSource: string, entity: AuditedEntity): RedactedField[] {
  const { type, tracked, redaction } = entity;
  const item = (field: string, reason: RedactionReason): RedactedField => ({
    dataSource,
    type,
    field,
    reason,
  });
  return tracked.flatMap(({ path, redacted, document }) => {
    if (redacted) return [item(path, redaction.reasons.get(path) ?? 'kept')];
    if (!document) return [];
    const named = document.hidden.map((inside) => `${path}.${inside}`);
    return [
      ...(document.revealed.includes('') ? [] : [item(`${path}.*`, 'keyNames')]),
      ...named.map((field) => item(field, redaction.reasons.get(field) ?? 'option')),
    ];
  });
}

const REMOVAL =
  'To remove the values, erase those records with audit.erase() or "audit-trail erase", or prune the entries. Change the secrets if you can.';

/** `periods` are those of all types. */
export function secretFindings(entities: readonly AuditedEntity[], periods: readonly Period[]): Findings {
  const listed = (pathsOf: (entity: AuditedEntity) => readonly string[]): string =>
    entities.flatMap((entity) => pathsOf(entity).map((path) => `${entity.type}.${path}`)).join(', ');
  const exposed = listed(({ redaction }) => redaction.exposed);
  const awaited = listed(notYetRedacted);
  const earlier = listed((entity) => recordedEarlier(entity, periods));
  const inClear = [
    exposed &&
      `These are named like secrets, and are recorded in clear because a key, an owner or a tenant stands in every entry: ${exposed}. Use another column, or accept that by listing each in the entity's "reveal" option.`,
    awaited &&
      `These are still recorded in clear, because the triggers are those of an earlier release: ${awaited}. Run "audit-trail install", or the migration that "audit-trail migration" writes, and restart. The entries up to then keep the values. ${REMOVAL}`,
  ];
  return {
    SECRET_IN_CLEAR: inClear.filter(Boolean).join(' ') || undefined,
    SECRET_IN_OLD_ENTRIES: earlier
      ? `These are now redacted for their names, and older entries hold them in clear: ${earlier}. ${REMOVAL} To end this warning, list each in the entity's "redact" option, or in "reveal" if it is no secret.`
      : undefined,
  };
}

/** What the entity asks to redact, and its triggers do not. */
const notYetRedacted = ({ tracked, redaction }: AuditedEntity): string[] =>
  tracked.flatMap(({ path, redacted, document }) => {
    if (redacted || document) return [];
    if (redaction.reasons.has(path)) return [path];
    return redaction.documents.get(path)?.hidden.map((inside) => `${path}.${inside}`) ?? [];
  });

function recordedEarlier({ type, tracked, redaction }: AuditedEntity, periods: readonly Period[]): string[] {
  const own = periods.filter((period) => period.type === type);
  const names = own
    .filter(({ afterEntry }, n) => own[n + 1]?.afterEntry !== afterEntry)
    .flatMap(({ manifest }) => manifest.fields.filter(({ role }) => role === 'value'))
    .flatMap(({ columns }) => columns.map(({ name }) => name));
  return tracked
    .filter(({ path, redacted }) => redacted && redaction.reasons.get(path) === 'name')
    .filter(({ path }) => !redaction.byFirstRelease.includes(path))
    .filter(({ columns }) => names.some((name) => isSameName(name, columns[0].databaseName)))
    .map(({ path }) => path);
}
