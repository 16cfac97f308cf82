import type { EntityManager, QueryRunner } from 'typeorm';
import type { ContextProof, EventValues, WriteContext } from './context.js';

/** How an application speaks to the follower through its database's replication log. */
export interface LogChannel extends ContextProof {
  /** Whether the log may lack the rows that a foreign key deletes or changes. */
  readonly lacksCascades?: boolean;
  /** Makes `context()` travel with each of the application's writes. */
  carryContext(context: () => WriteContext): void;
  /** Learns what `carryContext` needs to know of the database. */
  prepare?(runner: QueryRunner): Promise<void>;
  /** Sends an entry without changes, in the transaction of `manager` and with the context of the running scope. */
  sendEvent(manager: EntityManager, event: EventValues): Promise<void>;
  /** Commits a mark. A follower that has reached it has everything that was committed before this call. */
  mark(): Promise<bigint>;
}

/** The prefixes of logical messages on PostgreSQL. They stay as they are, because a log can hold old ones. */
export const MESSAGES = {
  context: 'audit_trail.context',
  event: 'audit_trail.event',
  mark: 'audit_trail.mark',
  /** Names a table that had to leave the publication. */
  unpublished: 'audit_trail.unpublished',
} as const;

/** The `application_name` of the follower's replication connection. */
export const FOLLOWER_NAME = 'audit-trail cdc';

/** On MariaDB and MySQL, events and marks are short-lived rows of this table. A mark has no `event`. */
export const signalTable = (entryTable: string): string => `${entryTable}_signal`;
