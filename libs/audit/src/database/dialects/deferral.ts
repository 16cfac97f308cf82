import type { EntityManager } from 'typeorm';
import type { AuditedTable } from '../../entities/audited-entity.js';

/**
 * Gives some entries their versions only as their transaction commits. A version comes from the record's counter,
 * which stays locked until the commit. That costs a row's writers nothing, because they wait for each other anyway.
 * But links and events lock no row of the record, so taking the counter at once would make them wait and deadlock.
 * See docs/internals/storage.md.
 */
export interface Deferral {
  /** Whether `activate` has found the database ready. */
  readonly isActive: boolean;
  /** Hooks the data source. Resolves to the GRANT that its user lacks, where these tables would suffer from that. */
  activate(tables: readonly AuditedTable[]): Promise<string | undefined>;
  /** Numbers the entries that a read through this manager must see, those of its own transaction included. */
  catchUp(manager: EntityManager): Promise<void>;
}

/** Whether the table's writes raise counters that the links of another transaction can raise too. */
export const sharesCounters = ({ entities, links }: AuditedTable): boolean =>
  links.length > 0 || entities.some((entity) => entity.links.length > 0);
