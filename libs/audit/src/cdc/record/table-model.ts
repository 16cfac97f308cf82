import type { AuditedEntity, AuditedTable } from '../../model/audited-entity.js';
import type { TableStamps } from './stamp-actor.js';

/** What is recorded of one table. */
export interface TableModel extends Pick<AuditedTable, 'entities' | 'links'> {
  stampsOf(entity: AuditedEntity): TableStamps | undefined;
}
