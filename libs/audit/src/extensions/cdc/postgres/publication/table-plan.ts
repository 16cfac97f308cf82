// PostgreSQL refuses UPDATE and DELETE on a table whose replica identity does not suit each of its publications. This
// query works out what suits. Setup, the follower, teardown and the event trigger all run it, and its text is the same
// for every version, because the event trigger outlives an upgrade.
import { MESSAGES } from '../../../../database/dialects/log-channel.js';
import { PUBLISHED_SCHEMAS } from '../../../../database/dialects/postgres/subscribers.js';
import { literal } from '../../../../database/dialects/postgres/syntax.js';
import { allOf, nested } from '../../../../database/dialects/sql/sql-text.js';
import type { LogSourceSettings } from '../../log/log-source.js';
import type { TableName } from '../../log/table-selection.js';
import { isPublishedSql, isSelectedSql } from '../catalog.js';
import type { KnownTables } from '../shapes.js';
import { notedIdentities, noting } from './former-identities.js';

/** `setup` gives up the tables that are no longer selected, and `teardown` all. While following, none is given up. */
export type Occasion = 'setup' | 'following' | 'teardown';

/** What is to become of one table with its partitions. */
export interface TablePlan extends TableName {
  readonly isPublished: boolean;
  readonly publishes: boolean;
  /** They belong in one transaction. The list is empty where all is as it should be. */
  readonly statements: string[];
  /** Whether the statements keep writes or a subscription from failing. */
  readonly isUrgent: boolean;
  /** Why a wanted table goes without its old values, or is not published, with the remedy. */
  readonly obstacle: string | null;
  /** The publication for whose sake a table keeps the FULL that we gave it. */
  readonly keptFor: string | null;
  /** The former identities of the tables that have FULL from us, by oid: now, and after the statements. */
  readonly widened: Record<string, string> | null;
  readonly widenedAfter: Record<string, string> | null;
}

/**
 * The query needs these. Right after a migration the catalog's statistics are stale, and the planner would scan it for
 * each table. Compiling the query would take longer than running it.
 */
export const PLANNER_SETTINGS = ['enable_seqscan = off', 'jit = off'];

/** The table's and its ancestors' places in publications. The offset keeps the planner from starting at a publication. */
const MEMBERSHIPS = '(SELECT * FROM pg_publication_rel WHERE prrelid = ANY (line) OFFSET 0) r';

const HAS_KEY = `EXISTS (SELECT FROM pg_constraint WHERE conrelid = top.oid AND contype = 'p')`;
const IS_18 = `current_setting('server_version_num')::int >= 180000`;

function isWantedSql({ selection, publication }: LogSourceSettings, occasion: Occasion): string {
  const isFit = allOf(`top.relpersistence = 'p'`, selection.mapped ? undefined : HAS_KEY);
  const [isSelected, isPublished] = [isSelectedSql(selection), isPublishedSql(publication)];
  return {
    setup: `(${isSelected}) AND (${isFit} OR ${isPublished})`,
    following: `(${isSelected}) AND ${isFit} OR ${isPublished}`,
    teardown: 'false',
  }[occasion];
}

/** The indexes of `c` that can be its replica identity. */
const IDENTITY_INDEXES = `(
  SELECT indisprimary, indisreplident, 'USING INDEX "' || replace(relname, '"', '""') || '"' AS clause,
    (indkey::int2[])[0:indnkeyatts - 1] AS columns
  FROM pg_index JOIN pg_class ON oid = indexrelid
  WHERE indrelid = c.oid AND indisunique AND indimmediate AND indisvalid AND indpred IS NULL AND indexprs IS NULL
    AND NOT EXISTS (
      SELECT FROM pg_attribute WHERE attrelid = indrelid AND attnum = ANY ((indkey::int2[])[0:indnkeyatts - 1]) AND NOT attnotnull
    )
) indexes`;

/** Each table's identity, and `own`, which is the one that it would have without us. */
const identities = (
  publication: string,
  known: KnownTables,
  detached: string,
): string => `SELECT family.*, named.*,
  c.relkind = 'r' AS has_rows, c.relpersistence = 'p' AS is_logged, member.*, present.*, ours.*, former.*,
  ARRAY(
    SELECT attname FROM ${nested(IDENTITY_INDEXES, 4)} JOIN pg_attribute ON attrelid = c.oid AND attnum = ANY (columns)
    WHERE own = clause OR own = 'DEFAULT' AND indisprimary
  ) AS own_columns
FROM family JOIN pg_class c USING (oid) JOIN pg_namespace n ON n.oid = relnamespace,
  LATERAL (SELECT nspname AS schema, relname AS name, format('%I.%I', nspname, relname) AS quoted) named,
  LATERAL (
    SELECT min(r.oid) AS published_since, coalesce(bool_or(prrelid = c.oid), false) AS is_member
    FROM ${MEMBERSHIPS} JOIN pg_publication p ON p.oid = prpubid WHERE pubname = ${literal(publication)}
  ) member,
  LATERAL (
    SELECT CASE relreplident WHEN 'd' THEN 'DEFAULT' WHEN 'f' THEN 'FULL'
        ELSE coalesce((SELECT clause FROM ${nested(IDENTITY_INDEXES, 8)} WHERE indisreplident), 'NOTHING') END AS identity,
      (SELECT coalesce(notes ->> c.oid::text, notes ->> quoted, 'DEFAULT') FROM notes) AS noted
    OFFSET 0
  ) present,
  LATERAL (
    SELECT CASE WHEN identity <> 'FULL' OR noted = 'FULL' THEN NULL WHEN published_since IS NOT NULL OR line && ${detached} THEN noted
      ELSE ${literal(JSON.stringify(known.widened ?? {}))}::jsonb ->> c.oid::text END AS widened_from
  ) ours,
  LATERAL (
    SELECT CASE WHEN widened_from IS NULL THEN identity
      WHEN widened_from = 'NOTHING' OR widened_from IN (SELECT clause FROM ${nested(IDENTITY_INDEXES, 6)}) THEN widened_from
      ELSE 'DEFAULT' END AS own
    OFFSET 0
  ) former`;

/** Names, for each way in which it matters, one of the other publications that carry the table's updates or deletes. */
const othersOf = (publication: string): string => `SELECT
  min(pubname) FILTER (WHERE to_jsonb(r) ->> 'prattrs' IS NOT NULL) AS listing,
  min(pubname) FILTER (WHERE to_jsonb(p) ->> 'pubgencols' <> 's') AS without_stored,
  min(pubname) FILTER (WHERE own_columns = '{}' OR EXISTS (
    SELECT FROM pg_depend JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
    WHERE classid = 'pg_publication_rel'::regclass AND objid = r.oid AND attname <> ALL (own_columns)
  )) AS needing,
  min(pubname) FILTER (WHERE greatest(p.oid, r.oid) > published_since) AS newer
FROM pg_publication p LEFT JOIN ${MEMBERSHIPS} ON prpubid = p.oid
WHERE pubname <> ${literal(publication)} AND (pubupdate OR pubdelete) AND (
  puballtables OR r.oid IS NOT NULL OR p.oid IN (SELECT publication FROM schemas WHERE namespace = ANY (namespaces))
)`;

const REFUSES = 'PostgreSQL would refuse its UPDATE and DELETE under REPLICA IDENTITY FULL, because';

/** Why the table cannot have FULL, whether its own identity would do, and who relies on the FULL that we gave it. */
const obstacles = ({ publication, upgradeGuard }: LogSourceSettings): string => `SELECT identities.*,
  CASE
    WHEN listing IS NOT NULL THEN format('${REFUSES} the publication %I lists its columns. Have that publish the whole table.', listing)
    WHEN virtual IS NOT NULL THEN format('${REFUSES} the generated column %I is virtual. Make that column STORED.', virtual)
    WHEN stored IS NOT NULL AND (without_stored IS NOT NULL OR lacks_stored AND ${IS_18}) THEN format(
      '${REFUSES} the publication %1$I leaves out the generated column %2$I. If its subscribers can take that column, run: ALTER PUBLICATION %1$I SET (publish_generated_columns = stored);',
      coalesce(without_stored, ${literal(publication)}), stored)
    WHEN stored IS NOT NULL AND lacks_stored THEN format(
      'After an upgrade to version 18, ${REFUSES} the column %I is generated. To take care of that yourself, run "audit-trail cdc setup --no-upgrade-guard".', stored)
    WHEN own LIKE 'USING INDEX %' AND EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = ANY (line))
      THEN 'A subscription finds its rows by the index that is its replica identity, and could stop under REPLICA IDENTITY FULL. Use the primary key as the identity on both sides.'
  END AS obstacle,
  own_columns <> '{}' AND NOT (is_key_generated AND lacks_stored) AS is_own_enough,
  CASE WHEN widened_from IS NOT NULL AND listing IS NULL AND virtual IS NULL AND (stored IS NULL OR without_stored IS NULL)
    THEN coalesce(needing, CASE WHEN NOT is_wanted THEN newer END) END AS kept_for
FROM identities,
  LATERAL (${nested(othersOf(publication), 4)}) others,
  LATERAL (
    SELECT min(attname) FILTER (WHERE attgenerated = 'v') AS virtual, min(attname) FILTER (WHERE attgenerated = 's') AS stored,
      coalesce(bool_or(attname = ANY (own_columns)), false) AS is_key_generated
    FROM pg_attribute WHERE attrelid = identities.oid AND attgenerated <> '' AND NOT attisdropped
  ) generated,
  (
    SELECT CASE WHEN ${IS_18} THEN EXISTS (
      SELECT FROM pg_publication p WHERE pubname = ${literal(publication)} AND to_jsonb(p) ->> 'pubgencols' <> 's'
    ) ELSE ${upgradeGuard} END AS lacks_stored
  ) ours`;

/** A table is published only if each of its partitions stays writable, with FULL or with its own identity. */
const TARGETS = `SELECT *, CASE WHEN publishes AND is_logged AND obstacle IS NULL OR kept_for IS NOT NULL THEN 'FULL' ELSE own END AS target
FROM (
  SELECT *, is_wanted AND NOT bool_or(is_unfit) OVER (PARTITION BY root) AS publishes
  FROM obstacles,
    LATERAL (SELECT has_rows AND is_logged AND obstacle IS NOT NULL AND (kept_for IS NOT NULL OR NOT is_own_enough) AS is_unfit) fit
) decided`;

/** The order keeps the table writable also for an administrator who runs the statements one by one. */
const steps = (publication: string): string => `VALUES
  (1, CASE WHEN is_member AND NOT publishes THEN format('ALTER PUBLICATION %I DROP TABLE ONLY %s', ${literal(publication)}, quoted) END),
  (2, CASE WHEN is_member AND NOT publishes AND is_wanted
    THEN format('SELECT pg_logical_emit_message(true, %L, %L)', '${MESSAGES.unpublished}', schema || '.' || name) END),
  (3, CASE WHEN publishes AND target = 'FULL' AND own <> noted
    THEN ${noting(publication, 'jsonb_build_object(oid, own, quoted, own)')} END),
  (4, CASE WHEN target <> identity THEN format('ALTER TABLE %s REPLICA IDENTITY %s', quoted, target) END),
  (5, CASE WHEN publishes AND oid = root AND NOT is_member THEN format('ALTER PUBLICATION %I ADD TABLE ONLY %s', ${literal(publication)}, quoted) END)`;

/** Both are SQL for arrays of oids. */
interface PlanScope {
  /** The tables to plan for, which are not partitions. */
  readonly roots: string;
  /** Those of them that were partitions of a published table a moment ago. */
  readonly detached?: string;
}

/** Selects a `TablePlan` for each of the roots. */
export const tablePlans = (
  settings: LogSourceSettings,
  occasion: Occasion,
  known: KnownTables,
  { roots, detached = `'{}'` }: PlanScope,
): string => `WITH RECURSIVE family (oid, root, line, namespaces, is_wanted) AS (
  SELECT top.oid, top.oid, ARRAY[top.oid], ARRAY[home.oid], ${nested(isWantedSql(settings, occasion), 4)}
  FROM pg_class top JOIN pg_namespace home ON home.oid = top.relnamespace WHERE top.oid = ANY (${roots})
  UNION ALL SELECT c.oid, root, line || c.oid, namespaces || relnamespace, is_wanted
  FROM family JOIN pg_inherits ON inhparent = family.oid JOIN pg_class c ON c.oid = inhrelid
  WHERE relispartition AND relkind IN ('r', 'p')
), notes AS MATERIALIZED (
  SELECT ${literal(JSON.stringify(known.identities ?? {}))}::jsonb || ${notedIdentities(settings.publication)} AS notes
), schemas AS MATERIALIZED (
  ${nested(PUBLISHED_SCHEMAS)}
), identities AS MATERIALIZED (
  ${nested(identities(settings.publication, known, detached))}
), obstacles AS MATERIALIZED (
  ${nested(obstacles(settings))}
), targets AS (
  ${nested(TARGETS)}
)
SELECT min(schema) FILTER (WHERE oid = root) AS schema, min(name) FILTER (WHERE oid = root) AS name,
  bool_or(oid = root AND is_member) AS "isPublished", bool_or(publishes) AS publishes,
  array_remove(array_agg(statement ORDER BY step, line), NULL) AS statements,
  bool_or(statement IS NOT NULL AND has_rows AND published_since IS NOT NULL
    AND CASE identity WHEN 'FULL' THEN obstacle IS NOT NULL ELSE NOT is_own_enough END) AS "isUrgent",
  (array_agg(format(CASE WHEN publishes THEN 'The old values of %s are not recorded. %s' ELSE 'The changes of %s are not recorded, because its own replica identity does not let it be published. %s' END, quoted, obstacle)
    ORDER BY NOT is_unfit, line) FILTER (WHERE is_wanted AND obstacle IS NOT NULL))[1] AS obstacle,
  min(kept_for) FILTER (WHERE NOT publishes) AS "keptFor",
  jsonb_object_agg(oid, own) FILTER (WHERE widened_from IS NOT NULL) AS widened,
  jsonb_object_agg(oid, own) FILTER (WHERE publishes AND target = 'FULL' AND own <> 'FULL') AS "widenedAfter"
FROM targets, LATERAL (
  ${nested(steps(settings.publication))}
) steps (step, statement)
GROUP BY root ORDER BY 1, 2`;
