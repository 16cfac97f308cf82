import type { AuditedEntity, AuditedTable } from '../../../entities/audited-entity.js';
import type { TableStamps } from '../record/stamp-actor.js';

/** What is recorded of one table. */
export interface TableModel extends Pick<AuditedTable, 'entities' | 'links'> {
  stampsOf(entity: AuditedEntity): TableStamps | undefined;
}
