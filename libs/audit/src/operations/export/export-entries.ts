import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { AuditError } from '../../errors/audit.error.js';
import { show } from '../../errors/shape.js';
import { currentScope, runInScope, withTracking } from '../../context/scope.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { EXPORT_TYPE } from '../../trail/own-types.js';
import type { AuditEntry } from '../../trail/entry.js';
import { logEvent } from '../../trail/writing/event-log.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { StreamFilter } from '../../trail/filter.js';
import { type FamilyGuard, FamilyReader, type IncludeOption } from '../history/family/family-reader.js';
import { csv } from './csv.js';
import { csvFields } from './csv-fields.js';
import { evidence } from './evidence/evidence.js';
import type { ExportFormat, Namer } from './export-format.js';

const ndjson: ExportFormat = {
  mediaType: 'application/x-ndjson',
  extension: 'ndjson',
  open: () =>
    async function* (entries) {
      for await (const entry of entries) yield `${toExactJson(entry)}\n`;
    },
};
const FORMATS = new Map(Object.entries({ csv, 'csv-fields': csvFields, ndjson, evidence }));
export const FORMAT_NAMES = 'csv, csv-fields, ndjson or evidence';
const CHUNK_LENGTH = 64_000;

interface Export {
  readonly mediaType: string;
  readonly fileName: string;
  /** Why there are no entries, where the filter cannot mean anything. */
  readonly hint?: string;
  /** Entries are read only as fast as the chunks are taken. */
  readonly chunks: AsyncGenerator<string>;
}

/** Checks the filter and records the export, before anything is handed out. `guard` narrows it whatever the filter says. */
export async function openExport(
  registry: AuditRegistry,
  formatName: string,
  filter: StreamFilter & IncludeOption,
  namer: Namer,
  guard?: FamilyGuard,
): Promise<Export> {
  const format = formatName.trim().toLowerCase();
  const chosen = FORMATS.get(format);
  if (!chosen)
    throw new AuditError('INVALID_FILTER', `"format" must be ${FORMAT_NAMES}, not ${show(format)}.`);
  const entries = new FamilyReader(registry).stream(filter, guard);
  const first = await entries.next();
  const write = await chosen.open({ registry, filter, namer });
  const id = randomUUID();
  await runInScope(withTracking(currentScope(), 'explicit'), () =>
    logEvent(registry, 'export', { type: EXPORT_TYPE, id, meta: { export: { format, filter } } }),
  );

  async function* allButThisExport(): AsyncGenerator<AuditEntry> {
    for (let next = first; !next.done; next = await entries.next())
      if (next.value.recordId !== id) yield next.value;
  }

  async function* chunks(): AsyncGenerator<string> {
    let text = '';
    for await (const part of write(allButThisExport())) {
      if ((text += part).length < CHUNK_LENGTH) continue;
      yield text;
      text = '';
      // SQLite's driver never yields by itself.
      await nextTurn();
    }
    if (text) yield text;
  }
  const fileName = `audit-${new Date().toISOString().slice(0, 10)}.${chosen.extension}`;
  return { mediaType: chosen.mediaType, fileName, chunks: chunks(), ...(first.done && first.value) };
}
