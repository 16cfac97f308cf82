import type { Kind, TestDatabase } from '../support/databases.js';

const OURS = `LIKE 'audit_entry%'`;

/** Each query gives one row for each column, index, constraint, view, trigger or function of the trail. */
const CATALOG: Record<Kind, string[]> = {
  sqlite: [
    `SELECT t.name AS of_table, c.name, c.type, c."notnull", c.dflt_value, c.pk, c.hidden
     FROM sqlite_master t, pragma_table_xinfo(t.name) c WHERE t.type = 'table' AND t.name ${OURS}`,
    `SELECT name, wr, strict FROM pragma_table_list WHERE name ${OURS}`,
    `SELECT t.name AS of_table, i."unique", (SELECT group_concat(name || ' ' || coll) FROM pragma_index_xinfo(i.name) WHERE key) AS parts
     FROM sqlite_master t, pragma_index_list(t.name) i WHERE t.type = 'table' AND t.name ${OURS}`,
    `SELECT sql FROM sqlite_master WHERE type <> 'table' AND sql IS NOT NULL AND name ${OURS}`,
  ],
  postgres: [
    `SELECT table_name, column_name, udt_name, character_maximum_length, numeric_precision, datetime_precision,
       collation_name, is_nullable, column_default, identity_generation
     FROM information_schema.columns WHERE table_name ${OURS}`,
    `SELECT indexdef FROM pg_indexes WHERE tablename ${OURS}`,
    `SELECT conrelid::regclass::text, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid::regclass::text ${OURS}`,
    `SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal`,
    `SELECT pg_get_functiondef(oid) FROM pg_proc WHERE pronamespace = 'public'::regnamespace`,
  ],
  mariadb: [
    `SELECT table_name, column_name, column_type, collation_name, is_nullable, column_default, extra
     FROM information_schema.columns WHERE table_schema = database() AND table_name ${OURS}`,
    `SELECT table_name, index_name, non_unique, seq_in_index, column_name, sub_part
     FROM information_schema.statistics WHERE table_schema = database() AND table_name ${OURS}`,
    `SELECT trigger_name, event_object_table, action_timing, event_manipulation, action_statement
     FROM information_schema.triggers WHERE trigger_schema = database()`,
  ],
};

/** What the trail has made in a database, as sorted lines. The order of columns is left out, because an upgrade can only append. */
export async function layoutOf({ kind, outside }: TestDatabase): Promise<string[]> {
  const lines: string[] = [];
  for (const query of CATALOG[kind]) {
    const rows = await outside(query);
    if (rows.length === 0) throw new Error(`The catalog has no answer to: ${query}`);
    lines.push(...rows.map((row) => JSON.stringify(Object.values(row))));
  }
  return lines.sort();
}
