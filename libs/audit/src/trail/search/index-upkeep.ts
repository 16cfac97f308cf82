import type { EntityManager } from 'typeorm';
import { messageOf } from '../../errors/audit.error.js';
import type { Findings } from '../../errors/warnings.js';
import type { Dialect } from '../../database/dialects/dialect.js';

/** Indexing this much takes some seconds, which a start can spare. */
const MAX_BYTES_AT_START = 100_000_000;

/**
 * Checks the index that the option `searchIndex` asks for, and builds it if `mayBuild` and the trail is small. Searches
 * are right without it, so its absence never stops an application.
 */
export async function keepSearchIndex(
  { searchIndex }: Dialect,
  manager: EntityManager,
  mayBuild: boolean,
): Promise<Findings> {
  const missing = (cause: string): Findings => ({
    SEARCH_INDEX_MISSING: `The index that the option "searchIndex" asks for is missing, so searches read every entry. ${cause}`,
  });
  const bytes = await searchIndex?.bytesLacking(manager);
  if (bytes !== undefined && (!mayBuild || bytes > MAX_BYTES_AT_START))
    return missing('Run "audit-trail index", which builds it while the application writes.');
  try {
    if (bytes !== undefined) await searchIndex!.build();
    return { SEARCH_INDEX_MISSING: undefined };
  } catch (error) {
    return missing(
      `It could not be built: ${messageOf(error)}. Run "audit-trail index" as the table's owner, on a server that has the extension pg_trgm.`,
    );
  }
}
