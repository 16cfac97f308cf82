import {
  defineFunction,
  type FunctionDefinition,
} from '../../../database/dialects/postgres/triggers/definitions.js';
import { literal } from '../../../database/dialects/postgres/syntax.js';
import { allOf, doubleQuoted, nested, objectName } from '../../../database/dialects/sql/sql-text.js';
import type { LogSourceSettings } from '../log/log-source.js';
import { isPublishedSql, isSelectedSql, TABLES } from './catalog.js';

const HAS_KEY = `EXISTS (SELECT FROM pg_constraint WHERE conrelid = top.oid AND contype = 'p')`;

/**
 * Publishes a new table, and gives it or a new partition its old values, in the transaction that creates it. The
 * follower would come too late for the first writes. It fires on DDL only, and never fails that.
 */
export class EventTrigger {
  readonly name: string;
  readonly function: FunctionDefinition;

  constructor(schema: string, { publication, selection }: LogSourceSettings) {
    this.name = objectName(publication, 'new_tables');
    const isWanted = allOf(
      `c.relkind IN ('r', 'p') AND c.relpersistence = 'p'`,
      isSelectedSql(selection),
      selection.mapped ? undefined : HAS_KEY,
    );
    this.function = defineFunction(schema, this.name, {
      header:
        'RETURNS event_trigger LANGUAGE plpgsql SECURITY DEFINER\nSET search_path = pg_catalog, pg_temp',
      code: `DECLARE
  wanted record;
BEGIN
  IF current_setting('audit_trail.adopting', true) = 'on' THEN
    RETURN;
  END IF;
  PERFORM set_config('audit_trail.adopting', 'on', true);
  FOR wanted IN
    SELECT c.oid::regclass AS name, c.relreplident, c.oid = top.oid AND NOT ${isPublishedSql(publication)} AS is_new
    FROM ${nested(TABLES, 4)}
    WHERE top.oid IN (
      SELECT coalesce(pg_partition_root(objid), objid) FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass
    ) AND ${nested(isWanted, 4)}
  LOOP
    IF wanted.relreplident <> 'f' THEN
      EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', wanted.name);
    END IF;
    IF wanted.is_new THEN
      EXECUTE format('ALTER PUBLICATION %I ADD TABLE ONLY %s', ${literal(publication)}, wanted.name);
    END IF;
  END LOOP;
  PERFORM set_config('audit_trail.adopting', 'off', true);
EXCEPTION WHEN OTHERS THEN
  RAISE WARNING 'The audit trail could not publish this table: %', SQLERRM;
END`,
    });
  }

  get creation(): string[] {
    return [
      this.function.create,
      `DROP EVENT TRIGGER IF EXISTS ${doubleQuoted(this.name)}`,
      `CREATE EVENT TRIGGER ${doubleQuoted(this.name)} ON ddl_command_end
WHEN TAG IN ('CREATE TABLE', 'CREATE TABLE AS', 'SELECT INTO', 'CREATE SCHEMA', 'ALTER TABLE') EXECUTE FUNCTION ${this.function.sql}()`,
    ];
  }
}
