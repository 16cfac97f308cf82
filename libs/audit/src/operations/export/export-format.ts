import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { toExactJson } from '../../trail/decoding/exact-json.js';
import type { AuditEntry } from '../../trail/entry.js';

/** Gives the names of the people and records that these entries mention, by `Type:id`. */
export type Namer = (entries: readonly AuditEntry[]) => Promise<Record<string, string>>;

export interface ExportRequest {
  readonly registry: AuditRegistry;
  readonly filter: unknown;
  readonly namer: Namer;
}

/** One kind of file that entries can be exported as. */
export interface ExportFormat {
  readonly mediaType: string;
  readonly extension: string;
  /** Throws, before the export is recorded, where the file cannot be made. */
  open(request: ExportRequest): Writer | Promise<Writer>;
}

type Writer = (entries: AsyncIterable<AuditEntry>) => AsyncIterable<string>;

const [BATCH_ENTRIES, BATCH_LENGTH] = [500, 4_000_000];

/** Gathers entries for a format that asks the database about them, and few at a time where they are large. */
export async function* inBatches(entries: AsyncIterable<AuditEntry>): AsyncGenerator<AuditEntry[]> {
  let [batch, length] = [[] as AuditEntry[], 0];
  for await (const entry of entries) {
    batch.push(entry);
    length += toExactJson(entry.changes).length;
    if (batch.length < BATCH_ENTRIES && length < BATCH_LENGTH) continue;
    yield batch;
    [batch, length] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
