// Logical replication carries no DDL. A subscriber stops at the first row for a table that it lacks, and stays there.
import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import type { Statements } from '../install.js';
import { FOLLOWER_NAME } from '../log-channel.js';
import { doubleQuoted, nested } from '../sql/sql-text.js';
import { literal } from './syntax.js';

/** The schemas that are published as a whole. It reads their dependencies, because version 14 lacks their catalog. */
export const PUBLISHED_SCHEMAS = `SELECT one.refobjid AS publication, other.refobjid AS namespace
FROM pg_depend one JOIN pg_depend other USING (classid, objid)
WHERE classid = to_regclass('pg_catalog.pg_publication_namespace')
  AND one.refclassid = 'pg_publication'::regclass AND other.refclassid = 'pg_namespace'::regclass`;

/** The server does not say which publications a slot reads, so each counts unless its reader is known to keep no tables. */
const subscribedTo = (
  table: string,
): string => `SELECT pubname AS publication, pubviaroot AS "isViaRoot", slots
FROM pg_publication p, (
  SELECT string_agg(slot_name, ', ' ORDER BY slot_name) AS slots
  FROM pg_replication_slots LEFT JOIN pg_stat_activity ON pid = active_pid
  WHERE database = current_database() AND plugin = 'pgoutput'
    AND coalesce(application_name, '') NOT IN ('${FOLLOWER_NAME}', 'Debezium Streaming')
) readers
WHERE slots IS NOT NULL AND (
  puballtables
  OR EXISTS (SELECT FROM pg_publication_rel WHERE prpubid = p.oid AND prrelid = to_regclass(${table}))
  OR p.oid IN (SELECT publication FROM (${PUBLISHED_SCHEMAS}) schemas WHERE namespace = to_regnamespace(quote_ident((parse_ident(${table}))[1])))
) ORDER BY pubname`;

const NAME = String.raw`"(?:[^"]|"")+"\."(?:[^"]|"")+"`;
const CREATION = new RegExp(`^CREATE TABLE IF NOT EXISTS (${NAME})`);
const INSERTION = new RegExp(`^INSERT INTO (${NAME})`);

interface Subscribed {
  readonly publication: string;
  readonly isViaRoot: boolean;
  readonly slots: string;
}

/** Reads the publications that would send this table's rows to a subscriber. The table need not exist. */
const publicationsOf = (runner: QueryRunner, table: string): Promise<Subscribed[]> =>
  runner.query(subscribedTo('$1'), [table]) as Promise<Subscribed[]>;

const describe = ({ publication, slots }: Subscribed): string =>
  `the publication ${doubleQuoted(publication)} (slots: ${slots})`;

const holds = async (runner: QueryRunner, condition: string, table: string): Promise<boolean> =>
  ((await runner.query(`SELECT WHERE ${condition}`, [table])) as unknown[]).length > 0;

/** Refuses an installation that would stop a subscriber of this database, or a subscription in it. */
export async function checkReplicable(runner: QueryRunner, statements: Statements): Promise<void> {
  const unknown = [];
  let subscribed: Subscribed | undefined;
  for (const statement of statements) {
    const [created, filled] = [CREATION.exec(statement)?.[1], INSERTION.exec(statement)?.[1]];
    if (created && (await holds(runner, 'to_regclass($1) IS NULL', created))) {
      subscribed ??= (await publicationsOf(runner, created))[0];
      unknown.push(`${statement};`);
    }
    if (
      filled &&
      (await holds(runner, 'to_regclass($1) IN (SELECT srrelid FROM pg_subscription_rel)', filled))
    )
      throw new AuditError(
        'INSTALL_FAILED',
        `A subscription fills ${filled}, and would stop at a row that was added here. Install on the publisher, or give this database a trail of its own with the option "table".`,
      );
  }
  if (!subscribed) return;
  throw new AuditError(
    'INSTALL_FAILED',
    `The audit trail's tables were not created, because ${describe(subscribed)} would send their rows to subscribers that lack them, and so stop these. Run the statements below on each subscriber, then in this database, and try again. A subscriber gets the entries after ALTER SUBSCRIPTION … REFRESH PUBLICATION.\n${unknown.join('\n')}`,
  );
}

/** The same check for a migration, which may run on another database than the one that it was written for. */
export const replicableCheck = (entry: string): string => `DO $subscribers$ BEGIN
  IF to_regclass(${literal(entry)}) IS NULL AND EXISTS (
    ${nested(subscribedTo(literal(entry)), 4)}
  ) THEN
    RAISE 'The audit trail''s tables would stop the subscribers that lack them. First run the CREATE TABLE statements of this migration on each subscriber, then in this database.';
  END IF;
END $subscribers$`;

/** Refuses a new partition of this table where its rows would reach a subscriber under the partition's name. */
export async function checkPartitionable(runner: QueryRunner, table: string): Promise<void> {
  const subscribed = (await publicationsOf(runner, table)).find(({ isViaRoot }) => !isViaRoot);
  if (!subscribed) return;
  throw new AuditError(
    'INSTALL_FAILED',
    `No partition of ${table} was made, because ${describe(subscribed)} would send its rows to subscribers that lack it, and so stop these. Have it send them under the table's name: ALTER PUBLICATION ${doubleQuoted(subscribed.publication)} SET (publish_via_partition_root = true); If it has other partitioned tables, pause their writes until each subscriber has run ALTER SUBSCRIPTION … REFRESH PUBLICATION WITH (copy_data = false).`,
  );
}
