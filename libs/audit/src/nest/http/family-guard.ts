import { ForbiddenException } from '@nestjs/common';
import { AuditError } from '../../errors/audit.error.js';
import { grouped } from '../../database/dialects/sql/sql-text.js';
import type { FamilyGuard } from '../../operations/history/family/family-reader.js';
import type { AuditCriteria } from '../../trail/filter.js';
import type { Access, AccessTarget, RoutedRequest } from './access.js';

/**
 * Asks `authorize` about each included type, and about each record as its own history route would. `restriction` is
 * its answer for the request as a whole.
 */
export function familyGuard(
  access: Access,
  request: RoutedRequest,
  restriction: AuditCriteria | undefined,
  purpose: Pick<AccessTarget, 'export'> = {},
): FamilyGuard {
  const verdicts = new Map<string, AuditCriteria | boolean>();
  return {
    restriction,
    checkAwaited() {
      if (request.socket?.destroyed) throw new AuditError('UNAVAILABLE', 'The client has left.');
    },
    async requireType(type) {
      if (!(await access.verdict(request, 'read', { type, ...purpose }))) throw new ForbiddenException();
    },
    async showsChildrenOf({ reader, entities, recordId }) {
      if (!restriction) return true;
      const record = { type: entities.map(({ type }) => type), record_id: [recordId] };
      const newest = await reader.firstRow({ matches: [record], order: 'newest' });
      const subjects = newest
        ? [newest]
        : await Promise.all(entities.map((one) => reader.table(one).subject(recordId)));
      const [subject] = subjects.flat();
      return subject !== undefined && access.admitsRecord(reader, subject, restriction);
    },
    async shown(entries, reader) {
      const ids = new Set<string>();
      for (const [record, own] of grouped(entries, ({ type, recordId }) =>
        JSON.stringify([type, recordId]),
      )) {
        const { type, recordId: id } = own[0]!;
        const verdict =
          verdicts.get(record) ?? (await access.verdict(request, 'read', { type, id, ...purpose }));
        verdicts.set(record, verdict);
        const all = verdict ? own.map((entry) => entry.id) : [];
        for (const one of typeof verdict === 'object' ? await access.permitted(reader, all, verdict) : all)
          ids.add(one);
      }
      return entries.filter(({ id }) => ids.has(id));
    },
  };
}
