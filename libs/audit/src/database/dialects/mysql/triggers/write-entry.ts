import type { AuditedTable } from '../../../../entities/audited-entity.js';
import { MISSING_REASON, mayRefuse } from '../../triggers/missing-reason.js';
import type { MysqlStore } from '../store.js';
import { partOfType } from '../variables.js';
import { maskChanges } from './masking.js';

// MySQL takes no longer message than this.
const MAX_MESSAGE = 128;

const REFUSAL = `IF JSON_CONTAINS(${partOfType('refused', 'audit_type')}, JSON_QUOTE(audit_action)) THEN
  BEGIN
    DECLARE audit_message VARCHAR(${MAX_MESSAGE}) CHARACTER SET utf8mb4
      DEFAULT LEFT(CONCAT('${MISSING_REASON}', audit_action, ' ', audit_type), ${MAX_MESSAGE});
    SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = audit_message;
  END;
END IF;
`;

/** Writes an entry of the table from a trigger in the database `from`, unless it lacks a required reason. */
export const writeEntry = (table: AuditedTable, store: MysqlStore, from: string): string =>
  (mayRefuse(table) ? REFUSAL : '') + maskChanges(table, store.exact) + store.insertEntry(from);
