// How a trigger refuses an entry that the statement's context lists under `refused`.
import { type AuditedTable, entitiesWrittenBy } from '../../../entities/audited-entity.js';

/** The message of the database's error is this, the entry's action, a space and the entry's type. */
export const MISSING_REASON = 'A reason is required to ';

/** Whether the table's triggers have to test for a refusal. Those of other tables do not pay for it. */
export const mayRefuse = (table: AuditedTable): boolean =>
  entitiesWrittenBy(table).some(({ needsReason }) => needsReason.length > 0);
