import {
  defineFunction,
  type FunctionDefinition,
} from '../../../../database/dialects/postgres/triggers/definitions.js';
import { literal } from '../../../../database/dialects/postgres/syntax.js';
import { doubleQuoted, nested, objectName } from '../../../../database/dialects/sql/sql-text.js';
import { INSTALL_WAIT_SECONDS } from '../../../../database/dialects/store-layout.js';
import type { LogSourceSettings } from '../../log/log-source.js';
import { isSelectedSql, publishedTables, TABLES } from '../catalog.js';
import type { KnownTables } from '../shapes.js';
import { noting } from './former-identities.js';
import { PLANNER_SETTINGS, tablePlans } from './table-plan.js';

const NAMING_TABLES = ['CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE SCHEMA', 'ALTER TABLE'];
/** These do not tell which tables they concern, and can make one unwritable, also for a subscription. */
const NAMING_NONE = [
  'CREATE PUBLICATION',
  'ALTER PUBLICATION',
  'CREATE SUBSCRIPTION',
  'ALTER SUBSCRIPTION',
  'DROP INDEX',
];

const NAME = String.raw`"(?:[^"]|"")+"|\m[[:alpha:]_]\w*`;
const SETS_FULL = String.raw`(${NAME})\s+REPLICA\s+IDENTITY\s+FULL`;
const DETACHES = String.raw`DETACH\s+PARTITION\s+(?:(?:${NAME})\.)?(${NAME})`;

/** Selects the table names that the pattern finds in the running statement. */
const namesIn = (pattern: string): string =>
  `SELECT (parse_ident(parts[1]))[1] FROM regexp_matches(current_query(), ${literal(pattern)}, 'gi') parts`;

const listed = (tags: readonly string[]): string => tags.map(literal).join(', ');

/**
 * Carries out a table's plan in the transaction whose DDL has changed it. The follower would come too late for the
 * first writes. It fails that DDL only where the table would otherwise be left unwritable.
 */
export class EventTrigger {
  readonly name: string;
  readonly function: FunctionDefinition;

  constructor(schema: string, settings: LogSourceSettings, { identities }: KnownTables) {
    this.name = objectName(settings.publication, 'new_tables');
    const published = publishedTables(settings.publication);
    this.function = defineFunction(schema, this.name, {
      header: `RETURNS event_trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET lock_timeout = '500ms' SET plan_cache_mode = force_generic_plan
${PLANNER_SETTINGS.map((setting) => `SET ${setting}`).join(' ')}`,
      code: `DECLARE
  names_tables boolean := TG_TAG IN (${listed(NAMING_TABLES)});
  deadline timestamptz := clock_timestamp() + interval '${INSTALL_WAIT_SECONDS} seconds';
  is_refused boolean := false;
  roots oid[];
  detached oid[] := '{}';
  plan record;
  note text;
  urgent text[];
  endangered text[];
BEGIN
  IF current_setting('audit_trail.adopting', true) = 'on' THEN
    RETURN;
  END IF;
  IF names_tables THEN
    WITH RECURSIVE changed (oid) AS (
      SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass
      UNION SELECT inhrelid FROM changed JOIN pg_inherits ON inhparent = changed.oid
    )
    SELECT array_agg(DISTINCT coalesce(pg_partition_root(oid), oid)) INTO roots FROM pg_class
    WHERE oid = ANY (ARRAY(SELECT oid FROM changed)) AND relkind IN ('r', 'p') AND relpersistence <> 't';
  ELSE
    SELECT array_agg(DISTINCT coalesce(pg_partition_root(oid), oid)) INTO roots FROM pg_class
    WHERE oid IN (${published}) AND (TG_TAG <> 'DROP INDEX' OR relkind = 'p' OR relreplident = 'i');
  END IF;
  IF roots IS NULL THEN
    RETURN;
  END IF;
  PERFORM set_config('audit_trail.adopting', 'on', true);
  -- Only the statement's text shows that somebody wants the FULL which a table has from us, or which partition has left.
  IF TG_TAG = 'ALTER TABLE' AND current_query() ~* 'IDENTITY|DETACH' THEN
    FOR note IN
      SELECT ${noting(settings.publication, `jsonb_build_object(c.oid, 'FULL', object_identity, 'FULL')`)}
      FROM ${nested(TABLES, 6)} JOIN pg_event_trigger_ddl_commands() ddl ON ddl.objid = c.oid AND ddl.classid = 'pg_class'::regclass
      WHERE c.relreplident = 'f' AND c.relname IN (${namesIn(SETS_FULL)})
        AND (top.oid IN (${published}) OR ${nested(isSelectedSql(settings.selection), 8)})
    LOOP
      EXECUTE note;
    END LOOP;
    detached := ARRAY(
      SELECT oid FROM pg_class WHERE relname IN (${namesIn(DETACHES)})
        AND relkind IN ('r', 'p') AND NOT relispartition AND age(xmin) <= 0 AND roots && ARRAY(${published})
    );
    roots := roots || detached;
  END IF;
  FOR plan IN
    ${nested(tablePlans(settings, 'following', { identities }, { roots: 'roots', detached: 'detached' }), 4)}
  LOOP
    CONTINUE WHEN plan.statements = '{}' OR NOT (names_tables OR plan."isUrgent");
    IF plan.obstacle IS NOT NULL THEN
      RAISE WARNING 'Audit trail: %', plan.obstacle;
    END IF;
    IF plan."isUrgent" THEN
      urgent := urgent || plan.statements;
      endangered := endangered || (plan.schema || '.' || plan.name);
      CONTINUE;
    END IF;
    BEGIN
      EXECUTE array_to_string(plan.statements, '; ');
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'The audit trail could not publish %.%: %', plan.schema, plan.name, SQLERRM;
    END;
  END LOOP;
  -- These are tried together, so that no table stays locked while another is awaited.
  WHILE urgent IS NOT NULL LOOP
    BEGIN
      EXECUTE array_to_string(urgent, '; ');
      EXIT;
    EXCEPTION WHEN OTHERS THEN
      is_refused := SQLSTATE <> '55P03' OR clock_timestamp() > deadline;
      IF is_refused THEN
        RAISE 'This would make % unwritable, because the audit trail could not change a replica identity: %', array_to_string(endangered, ', '), SQLERRM
          USING HINT = 'Try again in a transaction of its own, when nothing else holds a table for long.';
      END IF;
      PERFORM pg_sleep(0.25);
    END;
  END LOOP;
  PERFORM set_config('audit_trail.adopting', 'off', true);
EXCEPTION WHEN OTHERS THEN
  IF is_refused THEN
    RAISE;
  END IF;
  RAISE WARNING 'The audit trail could not publish this table: %', SQLERRM;
END`,
    });
  }

  get creation(): string[] {
    return [
      this.function.create,
      `DROP EVENT TRIGGER IF EXISTS ${doubleQuoted(this.name)}`,
      `CREATE EVENT TRIGGER ${doubleQuoted(this.name)} ON ddl_command_end
WHEN TAG IN (${listed([...NAMING_TABLES, ...NAMING_NONE])}) EXECUTE FUNCTION ${this.function.sql}()`,
    ];
  }
}
