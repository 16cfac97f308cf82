// Keeps the trail from roles that must not reach it. Supabase, for one, grants every new table to those of its HTTP API.
import type { EntityManager, EntityMetadata } from 'typeorm';
import type { Access, RowSecurity, StoreAccess } from '../access.js';
import { doubleQuoted, nested } from '../sql/sql-text.js';
import type { PostgresStore } from './store.js';
import { literal, pathOf } from './syntax.js';
import { dollarQuoted, IS_GENERATED } from './triggers/definitions.js';

const API_ROLES = `SELECT oid FROM pg_roles WHERE rolname IN ('anon', 'authenticated')`;
const IS_STRANGER = `grantee <> owner AND (grantee = 0 OR grantee IN (${API_ROLES}))`;
const GRANTEE = `CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END`;
const ROW_SECURITY = `CASE WHEN relrowsecurity IS NOT TRUE THEN 'none' WHEN relforcerowsecurity THEN 'forced' ELSE 'enabled' END`;

const arrayOf = (names: readonly string[]): string => `ARRAY[${names.map(literal).join(', ')}]::text[]`;

/** Selects the rights that strangers have on these tables, and on their partitions and sequences. */
const tableRights = (tables: readonly string[]): string => `SELECT c.oid, grantee, privilege_type,
  format('%s %s', CASE relkind WHEN 'S' THEN 'SEQUENCE' ELSE 'TABLE' END, (pg_identify_object(c.tableoid, c.oid, 0)).identity) AS object
FROM (
  SELECT to_regclass(name)::oid AS root FROM unnest(${arrayOf(tables)}) name
) roots, LATERAL (
  SELECT root UNION SELECT inhrelid FROM pg_inherits WHERE inhparent = root
  UNION SELECT objid FROM pg_depend WHERE refclassid = 'pg_class'::regclass AND refobjid = root AND classid = refclassid
) parts (oid) JOIN pg_class c USING (oid), LATERAL (SELECT relowner AS owner, (aclexplode(relacl)).*) rights
WHERE ${IS_STRANGER}`;

/** Selects the rights that strangers have on the functions of this schema that meet the condition. */
const functionRights = (schema: string, condition: string): string => `SELECT grantee, prosecdef, prorettype,
  'FUNCTION ' || (pg_identify_object(p.tableoid, p.oid, 0)).identity AS object
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace,
  LATERAL (SELECT proowner AS owner, (aclexplode(coalesce(proacl, acldefault('f', proowner)))).*) rights
WHERE nspname = ${literal(schema)} AND ${condition} AND ${IS_STRANGER}`;

export const named = (names: readonly string[]): string => `proname = ANY (${arrayOf(names)})`;

/** The statements that take these rights away. They are worked out as they run, since a migration runs on other databases too. */
const revoking = (rights: string): string => `FOR statement IN
  SELECT DISTINCT format('REVOKE ALL ON %s FROM %s CASCADE', object, ${GRANTEE}) FROM (
    ${nested(rights, 4)}
  ) found
LOOP
  EXECUTE statement;
END LOOP;`;

export const block = (code: string, ...variables: string[]): string =>
  `DO ${dollarQuoted(`\nDECLARE\n  ${nested(['statement text;', ...variables].join('\n'))}\nBEGIN\n  ${nested(code)}\nEND\n`)}`;

/** Closes tables that were just created. */
export const closeTables = (...tables: string[]): string => block(revoking(tableRights(tables)));

/** Closes trigger functions, because whoever may attach one to a table of their own can forge entries. */
export const closeFunctions = (schema: string, names: readonly string[]): string =>
  block(revoking(functionRights(schema, named(names))));

/**
 * Closes a store that has no format yet, and leaves the rights of an older one as its administrator has set them.
 * The application's role calls the `doors`, which give nothing to a role without rights on our tables. So they stay open to
 * PUBLIC, unless the database hands new tables to strangers. Then only the roles that got the entry table keep them.
 */
export function closeNewStore(
  store: PostgresStore,
  functions: readonly string[],
  doors: readonly string[],
): string {
  const tables = Object.values(store.tables);
  const keepers = `SELECT DISTINCT format('GRANT EXECUTE ON FUNCTION %s TO %s', p.oid::regprocedure, grantee::regrole)
  FROM pg_class c, aclexplode(relacl), pg_proc p
  WHERE c.oid = ${literal(store.entry)}::regclass AND pronamespace = relnamespace AND ${named(doors)}`;
  return block(
    `IF EXISTS (SELECT FROM ${store.tables.format}) THEN
  RETURN;
END IF;
is_handed_out := EXISTS (
  ${nested(tableRights([store.entry]))}
);
${revoking(tableRights(tables))}
${revoking(functionRights(store.schema, `${named(functions)} AND (is_handed_out OR grantee <> 0 OR NOT ${named(doors)})`))}
FOR statement IN
  ${keepers}
LOOP
  EXECUTE statement;
END LOOP;`,
    'is_handed_out boolean;',
  );
}

export class PostgresAccess implements Access {
  constructor(private readonly store: PostgresStore) {}

  async rowSecurityOf(manager: EntityManager, tables: readonly EntityMetadata[]): Promise<RowSecurity[]> {
    const rows = await manager.query<{ security: RowSecurity }[]>(
      `SELECT ${ROW_SECURITY} AS security FROM unnest($1::text[]) WITH ORDINALITY given (name, position)
       LEFT JOIN pg_class c ON c.oid = to_regclass(name) ORDER BY position`,
      [tables.map(pathOf)],
    );
    return rows.map(({ security }) => security);
  }

  async ofStore(manager: EntityManager): Promise<StoreAccess> {
    const { entry, schema, tables } = this.store;
    const ours = `prorettype = 'trigger'::regtype AND prosecdef AND ${IS_GENERATED}`;
    // Under row-level security, an administrator can mean a role of the API to read its own entries.
    const [row] = await manager.query<{ security: RowSecurity; isBound: boolean; revokes: string[] }[]>(
      `SELECT ${ROW_SECURITY} AS security, row_security_active(entry.oid) AS "isBound", ARRAY(
         SELECT format('REVOKE ALL ON %s %s FROM %s;', kind, string_agg(name, ', ' ORDER BY name), roles) FROM (
           SELECT split_part(object, ' ', 1) AS kind, substr(object, strpos(object, ' ') + 1) AS name,
             string_agg(DISTINCT ${GRANTEE}, ', ') AS roles
           FROM (
             SELECT object, grantee FROM (${tableRights(Object.values(tables))}) found
             WHERE NOT (found.oid = entry.oid AND relrowsecurity AND privilege_type = 'SELECT')
             UNION SELECT object, grantee FROM (${functionRights(schema, ours)}) found
           ) rights GROUP BY object
         ) objects GROUP BY kind, roles ORDER BY kind DESC, roles
       ) AS revokes
       FROM pg_class entry WHERE entry.oid = to_regclass(${literal(entry)})`,
    );
    return {
      revokes: row?.revokes ?? [],
      rowSecurity: row?.security ?? 'none',
      hidesEntries: Boolean(row?.isBound) && !(await this.admitsEveryEntry(manager)),
    };
  }

  /** Tries the policies on an entry of nulls, which passes only those that do not depend on the entry. */
  private async admitsEveryEntry(manager: EntityManager): Promise<boolean> {
    const { entry, names } = this.store;
    const policies = await manager.query<{ test: string; isPermissive: boolean }[]>(
      `SELECT pg_get_expr(polqual, polrelid) AS test, polpermissive AS "isPermissive" FROM pg_policy
       WHERE polrelid = $1::regclass AND polcmd IN ('r', '*') AND polqual IS NOT NULL
         AND EXISTS (SELECT FROM unnest(polroles) role WHERE CASE role WHEN 0 THEN true ELSE pg_has_role(role, 'USAGE') END)`,
      [entry],
    );
    const tests = (isPermissive: boolean): string[] =>
      policies.filter((one) => one.isPermissive === isPermissive).map(({ test }) => `(${test})`);
    const passes = [`(${['false', ...tests(true)].join(' OR ')})`, ...tests(false)].join(' AND ');
    const probe = `SELECT FROM (SELECT (NULL::${entry}).*) ${doubleQuoted(names.entry)} WHERE ${passes}`;
    // A policy fails where it reads a setting that this connection lacks.
    return (await manager.query<unknown[]>(probe).catch(() => [])).length > 0;
  }
}
