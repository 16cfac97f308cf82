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
import { CSV_HEAD, csvLine } from './csv.js';

const jsonLine = (entry: AuditEntry): string => `${toExactJson(entry)}\n`;
const FORMATS = {
  csv: { mediaType: 'text/csv; charset=utf-8', head: CSV_HEAD, line: csvLine },
  ndjson: { mediaType: 'application/x-ndjson', head: '', line: jsonLine },
};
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
  guard?: FamilyGuard,
): Promise<Export> {
  const format = formatName.trim().toLowerCase();
  if (!Object.hasOwn(FORMATS, format))
    throw new AuditError('INVALID_FILTER', `"format" must be csv or ndjson, not ${show(format)}.`);
  const { mediaType, head, line } = FORMATS[format as keyof typeof FORMATS];
  const entries = new FamilyReader(registry).stream(filter, guard);
  const first = await entries.next();
  const id = randomUUID();
  await runInScope(withTracking(currentScope(), 'explicit'), () =>
    logEvent(registry, 'export', { type: EXPORT_TYPE, id, meta: { export: { format, filter } } }),
  );

  async function* chunks(): AsyncGenerator<string> {
    let text = head;
    for (let next = first; !next.done; next = await entries.next()) {
      if (next.value.recordId !== id) text += line(next.value);
      if (text.length < CHUNK_LENGTH) continue;
      yield text;
      text = '';
      // SQLite's driver never yields by itself.
      await nextTurn();
    }
    if (text) yield text;
  }
  const fileName = `audit-${new Date().toISOString().slice(0, 10)}.${format}`;
  return { mediaType, fileName, chunks: chunks(), ...(first.done && first.value) };
}
