import { AuditError } from '../../../errors/audit.error.js';
import { shownEntity } from '../../../operations/history/past-entity.js';
import { type AllAtOptions, allAt, type TableGuard } from '../../../operations/history/tables/past-table.js';
import { parseWhere } from '../../../operations/history/tables/where-text.js';
import type { AuditRegistry } from '../../../trail/data-sources/audit-registry.js';
import {
  type Access,
  isOfWholeRecords,
  requireWholeRecords,
  type RoutedRequest,
  targetOfQuery,
} from '../access.js';
import { parseQuery, TABLE_PARAMETERS } from '../query-string.js';

type TableQuery = Pick<AllAtOptions, 'time' | 'limit' | 'cursor' | 'withDeleted' | 'skipUnknown'> &
  Partial<Record<'type' | 'where', string>>;

/** `GET /audit/state`. */
export function tableState(
  registry: AuditRegistry,
  access: Access,
  request: RoutedRequest,
): Promise<unknown> {
  return access.read(request, { type: targetOfQuery(request).type }, async (restriction) => {
    requireWholeRecords(restriction);
    const { type, where, ...query } = parseQuery<TableQuery>(request.url, TABLE_PARAMETERS);
    if (type === undefined) throw new AuditError('INVALID_FILTER', 'The parameter "type" is missing.');
    // `authorize` is not asked about related records.
    const options = { ...query, where: parseWhere(where), loadEagerRelations: false };
    const page = await allAt(registry, type, options, tableGuard(access, request));
    return { ...page, items: await Promise.all(page.items.map(shownEntity)) };
  });
}

/** Shows a record if `authorize` admits its entry at that time, else its first entry, else its row. */
const tableGuard = (access: Access, request: RoutedRequest): TableGuard => ({
  async shows(trail, time) {
    const { reader, entity, recordId } = trail;
    const verdict = await access.verdict(request, 'read', { type: entity.type, id: recordId });
    if (typeof verdict === 'boolean') return verdict;
    if (!isOfWholeRecords(verdict)) return false;
    const entry = (await trail.lastAt({ time })) ?? (await trail.entry((trail.pruned?.version ?? 0) + 1));
    const subject = entry?.row ?? (await reader.table(entity).subject(recordId))[0];
    return access.admitsRecord(reader, { type: entity.type, record_id: recordId, ...subject }, verdict);
  },
});
