// A replaced function keeps its owner, and runs with that role's rights. What another role creates beside it, as an
// administrator does who installs an upgrade, must be open to that owner, or its writes would fail.
import { nested } from '../../sql/sql-text.js';
import { block, named } from '../access.js';
import type { Queues } from '../deferral/queues.js';
import type { PostgresStore } from '../store.js';
import { literal } from '../syntax.js';
import { type FunctionDefinition, IS_GENERATED } from './definitions.js';

const functionsOf = (store: PostgresStore, functions: readonly FunctionDefinition[]): string =>
  `SELECT 'FUNCTION ' || p.oid::regprocedure AS object, proowner AS owner, 'EXECUTE' AS rights
FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
WHERE nspname = ${literal(store.schema)} AND ${named(functions.map(({ name }) => name))}`;

/** Grants what this role has made to `users`, and then gives it to `heir` if it may, so that the heir can replace it later. */
const handOn = (objects: string, users: string, heir: string): string =>
  block(`FOR statement IN
  WITH made AS (
    SELECT * FROM (
      ${nested(objects, 6)}
    ) found WHERE pg_get_userbyid(owner) = current_user
  )
  SELECT format('GRANT %s ON %s TO %s', rights, object, role::regrole), 1 AS step
  FROM made, (${nested(users, 4)}) users (role) WHERE role <> owner
  UNION SELECT format('ALTER %s OWNER TO %s', object, role::regrole), 2
  FROM made, (${heir}) heir (role) WHERE role <> owner AND object NOT LIKE 'SEQUENCE %'
  ORDER BY step
LOOP
  BEGIN
    EXECUTE statement;
  EXCEPTION WHEN insufficient_privilege THEN NULL;
  END;
END LOOP;`);

/** Hands a table's new functions to the owner of its row trigger's function. */
export function handOnTableFunctions(
  store: PostgresStore,
  onRow: FunctionDefinition,
  functions: readonly FunctionDefinition[],
): string {
  const owner = `SELECT proowner FROM pg_proc WHERE oid = to_regproc(${literal(onRow.sql)})`;
  return handOn(functionsOf(store, functions), owner, owner);
}

/** Hands new shared functions and the queues to the owner of the entry table, and opens them to the owners of its triggers. */
export function handOnShared(
  store: PostgresStore,
  functions: readonly FunctionDefinition[],
  { deferred, late, sequence }: Queues,
): string {
  const relation = (kind: string, name: string, rights: string): string =>
    `SELECT ${literal(`${kind} ${name}`)}, relowner, '${rights}' FROM pg_class WHERE oid = ${literal(name)}::regclass`;
  const entry = `${literal(store.entry)}::regclass`;
  return handOn(
    [
      functionsOf(store, functions),
      relation('TABLE', deferred, 'SELECT, INSERT'),
      relation('TABLE', late, 'SELECT'),
      relation('SEQUENCE', sequence, 'SELECT'),
    ].join('\nUNION ALL '),
    `SELECT DISTINCT proowner FROM pg_proc
WHERE prosecdef AND ${IS_GENERATED} AND has_table_privilege(proowner, ${entry}, 'INSERT')`,
    `SELECT relowner FROM pg_class WHERE oid = ${entry}`,
  );
}
