import type { Provider } from '@nestjs/common';
import type { DataSource } from 'typeorm';
import type { AuditModuleOptions } from '../../nest/module/audit.options.js';
import { AuditError } from '../../errors/audit.error.js';
import {
  aBoolean,
  aName,
  aNameList,
  anObject,
  checkShape,
  isName,
  isObject,
  rule,
  type Rules,
  wholeNumber,
} from '../../errors/shape.js';
import { isActorType } from '../../context/actor.js';
import { isDataSource } from '../../adapters/typeorm/class-of.js';
import { retryRules } from '../../operations/relay/relay.options.js';
import { aTableName } from '../../database/schema/schema.options.js';
import { type AuditSealOptions, keyringOf } from '../seal/seal.options.js';
import type { FeatureList } from '../../nest/standalone/standalone-registry.js';
import { checkTls, type TlsOptions } from './connect/tls.js';
import type { TableLists } from './log/table-selection.js';
import type { ColumnLists } from './tables/bare-table.js';

/** The options that `setup` keeps in the store, so that later calls need not repeat them. */
export interface KeptOptions extends TableLists, ColumnLists {
  /** PostgreSQL's replication slot. Default: `audit_trail_` and the database's name. */
  slot?: string;
  /** PostgreSQL's publication. Default: as the slot. */
  publication?: string;
  /** `false` creates no event trigger on PostgreSQL, so a new table's first writes can be missed. */
  eventTrigger?: boolean;
  /**
   * `false` records the old values of tables with generated columns before PostgreSQL 18 too. After an upgrade to 18,
   * these tables then refuse UPDATE and DELETE until the statement has been run that `setup` prints.
   */
  upgradeGuard?: boolean;
  /** The follower's id as a replica of MariaDB or MySQL. Default: a random one. */
  serverId?: number;
  /** Records even what the application marks with `without` or `@SkipAudit`. */
  recordAll?: boolean;
}

/** Times are in milliseconds. */
export interface ReconnectOptions {
  /** How many attempts may fail in a row before the follower stops. Default: `Infinity`. */
  attempts?: number;
  /** The wait before the second attempt. It doubles with each further one. Default 250. */
  delay?: number;
  /** The longest wait. Default 30,000. */
  maxDelay?: number;
}

export interface LogCaptureOptions extends KeptOptions {
  /** The URL of the application's database. Default: where `dataSource` connects. */
  source?: string;
  /** The database for the entries: a `postgres:`, `mysql:`, `mariadb:` or `sqlite:` URL, or a data source. */
  store: string | DataSource;
  /** The application's data source, whose `@Audited` options then apply. It need not be connected. */
  dataSource?: DataSource;
  /** With `dataSource`, the argument of `AuditModule.forRoot`. */
  auditOptions?: AuditModuleOptions;
  /** With `dataSource`, the argument of `AuditModule.forFeature`. */
  auditFeatures?: FeatureList;
  /** The name of the entry table. Default: that of `auditOptions`, else `audit_entry`. */
  table?: string;
  /** `true` requires TLS with a certificate that the system trusts. */
  sourceTls?: boolean | TlsOptions;
  storeTls?: boolean | TlsOptions;
  /** How many entries are written at once. Default 1,000. */
  batchSize?: number;
  retry?: ReconnectOptions;
  /** Milliseconds after a follower has died until another takes over. Default 10,000. */
  lease?: number;
  /** Classes marked `@AuditProcessor`, and the providers that they inject. */
  processors?: readonly Provider[];
  /** Seals the entries here, so that the application needs no key. */
  seal?: AuditSealOptions;
  /** Serves `/health` and `/metrics` on this port. Default: none. */
  port?: number;
  /** The address for `port`. Default: `127.0.0.1`. */
  host?: string;
}

const SUBJECT = 'The options of log capture';
const someNames = rule(
  'a non-empty array of names',
  (value) => aNameList.accepts(value) && (value as []).length > 0,
);
const anArray = rule('an array', Array.isArray);
const aPostgresName = rule(
  'up to 63 lower-case letters, digits and underscores',
  (value) => typeof value === 'string' && /^[a-z\d_]{1,63}$/.test(value),
);
/** Accepts a value that is checked later, because the usual error would show a password or key in it. */
const checkedApart = rule('', () => true);

export const keptRules: Rules<KeptOptions> = {
  tables: someNames,
  excludeTables: aNameList,
  schemas: someNames,
  excludeSchemas: aNameList,
  ignore: aNameList,
  redact: aNameList,
  reveal: aNameList,
  actorType: rule('a name without a colon', isActorType),
  slot: aPostgresName,
  publication: aPostgresName,
  eventTrigger: aBoolean,
  upgradeGuard: aBoolean,
  serverId: wholeNumber(1, 2 ** 32 - 1),
  recordAll: aBoolean,
};

const rules: Rules<LogCaptureOptions> = {
  ...keptRules,
  source: checkedApart,
  store: checkedApart,
  dataSource: checkedApart,
  sourceTls: checkedApart,
  storeTls: checkedApart,
  auditOptions: anObject,
  auditFeatures: anArray,
  table: aTableName,
  batchSize: wholeNumber(1, 100_000),
  retry: anObject,
  lease: wholeNumber(300, 3_600_000),
  processors: anArray,
  seal: checkedApart,
  port: wholeNumber(1, 65_535),
  host: aName,
};

export function checkCaptureOptions(options: LogCaptureOptions): void {
  if (!isObject(options)) throw new AuditError('INVALID_OPTION', `${SUBJECT} must be an object.`);
  checkShape(SUBJECT, options, rules);
  if (options.retry) checkShape('The option "retry" of log capture', options.retry, retryRules);
  for (const name of ['sourceTls', 'storeTls'] as const) checkTls(name, options[name]);
  if (options.seal !== undefined) keyringOf(options.seal);
  const problem = problemOf(options);
  if (problem) throw new AuditError('INVALID_OPTION', `${SUBJECT}: ${problem}`);
}

/** The options of `setup` and `teardown`. */
export interface DryRunOptions {
  /** Tells what would change, and changes nothing. */
  dryRun?: boolean;
}

export function checkDryRun(method: string, options: DryRunOptions): void {
  checkShape(`The options of ${method}`, options, { dryRun: aBoolean }, 'INVALID_ARGUMENT');
}

function problemOf(options: LogCaptureOptions): string | undefined {
  const { source, store, dataSource } = options;
  const firstGiven = (...names: (keyof LogCaptureOptions)[]): string | undefined =>
    names.find((name) => options[name] !== undefined);
  if (!isName(store) && !isDataSource(store))
    return '"store" must be the URL of the database for the entries, or a DataSource.';
  if (source !== undefined && !isName(source)) return '"source" must be a URL, as a string.';
  if (dataSource === undefined) {
    const needing = firstGiven('auditOptions', 'auditFeatures');
    return needing && `"${needing}" needs "dataSource".`;
  }
  if (!isDataSource(dataSource)) return `"dataSource" must be the application's TypeORM DataSource.`;
  const clashing = firstGiven('ignore', 'redact', 'reveal', 'actorType');
  return clashing && `"${clashing}" is for a follower without entities. Set it on @Audited or AuditModule.`;
}
