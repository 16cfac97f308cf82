import { type Actor, actorText } from '../../context/actor.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { withoutConcealed } from '../../trail/decoding/concealed.js';
import { toExactJson, toPlainJson } from '../../trail/decoding/exact-json.js';
import type { AuditEntry, Change } from '../../trail/entry.js';
import { recordFinder } from '../../trail/reading/related-record.js';
import { csv, csvHead, csvRow } from './csv.js';
import { type ExportFormat, inBatches } from './export-format.js';

const COLUMNS = [
  ...['at', 'actor', 'action', 'type', 'record', 'field', 'from', 'to', 'reason', 'impersonator'],
  ...['recordId', 'actorType', 'actorId', 'version', 'entryId', 'owner', 'tenant', 'requestId'],
];

function valueText(value: unknown): string {
  const plain = toPlainJson(value);
  return plain == null ? '' : typeof plain === 'string' ? plain : toExactJson(plain);
}

/** A link that was removed is a `from`, and one that was added a `to`. */
function sidesOf(change: Change, textOf: (value: unknown) => string): [string, string] {
  if (change.redacted) return ['(redacted)', '(redacted)'];
  if (change.erased) return ['(erased)', '(erased)'];
  if (change.added) return [change.removed.map(textOf).join(', '), change.added.map(textOf).join(', ')];
  const side = (name: 'from' | 'to'): string => (name in change ? textOf(change[name]) : '(unknown)');
  return [side('from'), side('to')];
}

function* rowsOf(
  registry: AuditRegistry,
  entry: AuditEntry,
  names: Record<string, string>,
): Generator<string> {
  const { at, actor, action, type, recordId, reason, impersonator, erased } = entry;
  const givenName = (one?: Actor | null): string | undefined => (one ? names[actorText(one)] : undefined);
  const nameOf = (one?: Actor | null): string =>
    givenName(one) ?? (one ? `${one.type} ${one.id}`.trim() : '');
  const who = erased?.includes('actor') ? '(erased)' : nameOf(actor);
  const before = [at.toJSON(), who, action, type, nameOf({ type, id: recordId })];
  const after = [
    reason,
    nameOf(impersonator),
    recordId,
    actor?.type,
    actor?.id,
    String(entry.version),
    entry.id,
  ];
  const last = [...after, entry.owner, entry.tenant, entry.requestId];
  const changes = Object.entries(withoutConcealed(entry).changes);
  if (changes.length === 0) yield csvRow([...before, '', '', '', ...last]);
  for (const [path, change] of changes) {
    const recordOf = recordFinder(registry, type, path);
    const textOf = (value: unknown): string => {
      const name = givenName(recordOf(value));
      return name === undefined ? valueText(value) : `${name} (${valueText(value)})`;
    };
    yield csvRow([...before, path, ...sidesOf(change, textOf), ...last]);
  }
}

/** One row for each changed field, with names. An entry without changes has one row too. */
export const csvFields: ExportFormat = {
  mediaType: csv.mediaType,
  extension: 'fields.csv',
  open: ({ registry, namer }) =>
    async function* (entries) {
      yield csvHead(COLUMNS);
      for await (const batch of inBatches(entries)) {
        const names = await namer(batch);
        for (const entry of batch) yield* rowsOf(registry, entry, names);
      }
    },
};
