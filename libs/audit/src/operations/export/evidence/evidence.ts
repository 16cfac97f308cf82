import { AuditError } from '../../../errors/audit.error.js';
import { toExactJson } from '../../../trail/decoding/exact-json.js';
import type { AuditEntry } from '../../../trail/entry.js';
import { type ExportFormat, inBatches } from '../export-format.js';
import {
  EVIDENCE_FORMAT,
  EVIDENCE_NAME,
  type EvidenceLine,
  MAX_FILE_BYTES,
  NOT_PROVEN,
} from './evidence-format.js';
import { TableEvidence } from './table-evidence.js';

const neverSealed = (): AuditError =>
  new AuditError(
    'INVALID_FILTER',
    'The trail has no seal, so there is no evidence to export. Import AuditSealModule, or run "audit-trail seal".',
  );

async function* lines(
  all: (TableEvidence | undefined)[],
  filter: unknown,
  entries: AsyncIterable<AuditEntry>,
): AsyncGenerator<EvidenceLine> {
  const tables = all.filter((table) => table !== undefined);
  const exportedAt = new Date().toISOString();
  yield { evidence: EVIDENCE_NAME, format: EVIDENCE_FORMAT, exportedAt, filter, notProven: NOT_PROVEN };
  let count = 0;
  for await (const batch of inBatches(entries)) {
    const left = new Set(batch);
    for (const table of tables) yield* table.lines(left);
    if (left.size > 0 && tables.length < all.length) throw neverSealed();
    // Otherwise an entry that is left has been pruned since it was found.
    count += batch.length - left.size;
  }
  for (const table of tables) yield* table.closingLines();
  yield { end: { entries: count } };
}

async function* limited(all: AsyncIterable<EvidenceLine>): AsyncGenerator<string> {
  let bytes = 0;
  for await (const line of all) {
    const text = `${toExactJson(line)}\n`;
    if ((bytes += Buffer.byteLength(text)) > MAX_FILE_BYTES)
      throw new AuditError(
        'INVALID_FILTER',
        'An evidence file can have at most 1 GB. Export a shorter period.',
      );
    yield text;
  }
}

/** The chosen entries as they are stored, with what ties each to a signed seal. It needs no key. */
export const evidence: ExportFormat = {
  mediaType: 'application/x-ndjson',
  extension: 'evidence.ndjson',
  async open({ registry, filter }) {
    const tables: (TableEvidence | undefined)[] = [];
    for (const { entryStore } of registry.stores()) tables.push(await TableEvidence.open(entryStore!));
    if (!tables.some(Boolean)) throw neverSealed();
    return (entries) => limited(lines(tables, filter, entries));
  },
};
