import type { QueryRunner } from 'typeorm';
import type { DriverError } from '../sql/driver-values.js';
import { doubleQuoted } from '../sql/sql-text.js';
import { BulkFunctions } from './bulk/functions.js';
import { DeferralFunctions } from './deferral/functions.js';
import { Queues } from './deferral/queues.js';
import type { PostgresStore } from './store.js';
import type { TableName } from '../syntax.js';

const INSUFFICIENT_PRIVILEGE = '42501';

// The query joins the catalog by name, because a look-up such as to_regclass needs USAGE on the schema.
const MISSING_GRANTS = `
  WITH needed AS (SELECT * FROM unnest($1::text[], $2::text[], $3::text[]) AS needed (schema, name, privilege))
  SELECT format('GRANT %s ON %I.%I TO %I;', string_agg(DISTINCT privilege, ', '), nspname, relname, current_user) AS grant
  FROM needed JOIN pg_namespace n ON nspname = schema JOIN pg_class c ON relnamespace = n.oid AND relname = name
  WHERE NOT has_table_privilege(c.oid, privilege) GROUP BY nspname, relname
  UNION ALL
  SELECT format('GRANT %s ON SCHEMA %I TO %I;', string_agg(DISTINCT privilege, ', '), nspname, current_user)
  FROM (SELECT schema, 'USAGE' AS privilege FROM needed UNION SELECT $4, 'CREATE' WHERE $4 <> '') AS wanted
  JOIN pg_namespace n ON nspname = schema WHERE NOT has_schema_privilege(n.oid, privilege) GROUP BY nspname
  UNION ALL
  SELECT format('GRANT EXECUTE ON FUNCTION %I.%I TO %I;', nspname, proname, current_user)
  FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
  WHERE nspname = $4 AND proname = ANY ($5::text[]) AND NOT has_function_privilege(p.oid, 'EXECUTE')
  ORDER BY 1`;

/** `triggersOn` lists the tables that get triggers, and is empty where nothing is being installed. */
export async function missingGrants(
  runner: QueryRunner,
  store: PostgresStore,
  triggersOn: readonly TableName[],
): Promise<string[]> {
  const isInstalling = triggersOn.length > 0;
  const own = (name: string, ...privileges: string[]): string[][] =>
    privileges.map((one) => [store.schema, name, one]);
  const read = [
    'entry',
    'format',
    'version',
    'manifest',
    'pruned',
    'cut',
    'processor',
    'parked',
    'seal',
  ] as const;
  // The triggers run with the rights of the role that installs them.
  const written = [
    ...own(store.names.entry, 'INSERT'),
    ...own(store.names.manifest, 'INSERT'),
    ...own(store.names.version, 'INSERT', 'UPDATE'),
    ...own(store.names.deferred, 'SELECT', 'INSERT'),
    ...[store.names.late, new Queues(store).sequenceName].flatMap((name) => own(name, 'SELECT')),
  ];
  const needed = [
    ...read.flatMap((table) => own(store.names[table], 'SELECT')),
    ...(isInstalling ? written : []),
    ...triggersOn.flatMap(({ schema, name }) => ['TRIGGER', 'SELECT'].map((one) => [schema, name, one])),
  ];
  const lists = [0, 1, 2].map((position) => needed.map((need) => need[position]));
  const deferral = new DeferralFunctions(store);
  const called = [...store.called, ...deferral.called, ...new BulkFunctions(store, deferral).all].map(
    ({ name }) => name,
  );
  const parameters = [...lists, isInstalling ? store.schema : '', called];
  const rows = (await runner.query(MISSING_GRANTS, parameters)) as { grant: string }[];
  return rows.map((row) => row.grant);
}

export async function remedyFor(
  error: unknown,
  runner: QueryRunner,
  store: PostgresStore,
  triggersOn: readonly TableName[],
): Promise<string | undefined> {
  const { code, message = '' } = error as DriverError;
  if (code !== INSUFFICIENT_PRIVILEGE) return undefined;
  const grants = await missingGrants(runner, store, triggersOn);
  if (grants.length > 0) return grants.join('\n');
  const [owner] = (await runner.query(
    `SELECT format('GRANT %I TO %I;', pg_get_userbyid(proowner), current_user) AS grant
     FROM pg_proc JOIN pg_namespace n ON n.oid = pronamespace WHERE nspname = $1 AND proname = $2`,
    [store.schema, store.write.name],
  )) as { grant: string }[];
  if (owner && /owner|function/.test(message)) return owner.grant;
  return `GRANT USAGE, CREATE ON SCHEMA ${doubleQuoted(store.schema)} to this role.`;
}
