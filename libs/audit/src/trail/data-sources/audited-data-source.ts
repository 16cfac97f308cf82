import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { holdStatements } from '../../adapters/typeorm/hold-statements.js';
import { ATTACHED_LAYERS, removeHooks } from '../../adapters/typeorm/hooks.js';
import { AuditError } from '../../errors/audit.error.js';
import { toList } from '../../errors/shape.js';
import type { Actor } from '../../context/actor.js';
import { currentScope, runInScope, type Scope } from '../../context/scope.js';
import { allMaybePromises, isPromise } from '../../context/timing/maybe-promise.js';
import { createDialect, isSupported } from '../../database/dialects/create-dialect.js';
import type { Codecs, Dialect, WriteContext } from '../../database/dialects/dialect.js';
import type { AuditedEntity, AuditedTable } from '../../entities/audited-entity.js';
import { type InstallResult, SchemaInstaller } from '../../database/schema/installer.js';
import { concealedByType, readPeriods } from '../../database/schema/manifest.js';
import { checkFit } from '../../database/schema/review.js';
import { type SchemaStatus, statusOf } from '../../database/schema/status.js';
import { findingsOf, skippedTables } from '../../database/schema/warnings.js';
import { type EntityStamps, everyStamp } from '../../entities/stamps/entity-stamps.js';
import { loadDeletedActors } from '../../entities/stamps/stamp-relations.js';
import type { Writer } from '../../entities/stamps/stamp-rules.js';
import { stampWrites } from '../../entities/stamps/stamp-writes.js';
import type { Findings, Warnings } from '../../errors/warnings.js';
import { EntityLoggers, type LoggerOf } from '../writing/entity-loggers.js';
import { RequiredReasons } from '../writing/required-reasons.js';
import { LogStoreClient, type LogSettings } from './log-store-client.js';
import { checkAccess } from './access-check.js';
import { checkContext } from './context-check.js';
import { describeDataSource, type ModelOptions } from './data-source-model.js';
import { losingTypes, TriggerWatch } from './trigger-watch.js';
import { keepSearchIndex } from '../search/index-upkeep.js';
import { writeContextOf } from './write-context.js';

/** What an attached data source has beyond a listed one. */
export interface TenantSettings {
  readonly name: string;
  /** The data source whose managers reach the tenant's tables. For a schema, it is the one that the schema is in. */
  readonly host: DataSource;
  /** Returns the tables that belong in the tenant's trail. It throws if another tenant has one, or the entry table. */
  claim(location: string, tables: readonly AuditedTable[]): readonly AuditedTable[];
}

export interface DataSourceSettings extends ModelOptions {
  /** The command uses `inspect`, which neither changes the schema nor refuses it. */
  readonly schema: 'auto' | 'verify' | 'inspect';
  readonly enabled: boolean;
  readonly searchIndex?: boolean;
  /** Whether there is to be an entry table although no entity is audited. */
  readonly logsEvents: boolean;
  readonly loggerOf?: LoggerOf;
  /** Only log mode has this. */
  readonly log?: LogSettings;
  readonly tenant?: TenantSettings;
  /** It is absent where the triggers are not watched. */
  readonly watch?: { readonly repair?: boolean };
  readonly warnings: Warnings;
  actorIn(scope: Scope): Actor | null;
  impersonatorIn(scope: Scope): Actor | undefined;
}

/** SQLite keeps this function as long as its connection, so it reaches the data source through a link that can be cut. */
const contextThrough = (link: { read?: () => WriteContext }) => (): WriteContext =>
  link.read?.() ?? { actor: null };

/** One data source with what is audited in it. */
export class AuditedDataSource {
  entities: readonly AuditedEntity[] = [];
  /** The stamps of every entity, audited or not. */
  stamps: ReadonlyMap<EntityMetadata, EntityStamps> = new Map();
  loggers?: EntityLoggers;
  /** The dialect of the database that holds the entries. It is set once there is an entry table to read. */
  entryStore?: Dialect;
  /** The dialect of the application's own tables. Like `installer`, it is absent where the driver is unsupported. */
  appDialect?: Dialect;
  logStore?: LogStoreClient;
  installer?: SchemaInstaller;
  codecOf: Codecs = () => {
    throw new TypeError('The data source is not set up.');
  };
  /** These are called each time the data source has been set up anew, after connecting or a schema change. */
  readonly afterSetUp: (() => Promise<void>)[] = [];
  /** Whether the database lacked a table or column when it was last set up. */
  hasMismatches = false;
  private latest?: { scope: Scope; user?: Actor | null; context: WriteContext };
  /** Setting up closes a gap, but the writes in it stay unrecorded. So its warning lasts as long as the process. */
  private closedGap?: string;
  private watch?: TriggerWatch;
  private wasUsed = false;
  private readonly contextLink: { read?: () => WriteContext } = { read: () => this.writeContext() };
  private reasons = new RequiredReasons([]);
  private byType = new Map<string, AuditedEntity>();
  private concealed = new Map<string, Set<string>>();

  constructor(
    readonly name: string,
    readonly dataSource: DataSource,
    readonly settings: DataSourceSettings,
  ) {}

  get isEnabled(): boolean {
    return this.settings.enabled;
  }

  /** The data source that holds the entries. */
  get storeSource(): DataSource {
    return this.settings.log?.store ?? this.dataSource;
  }

  /** Where to read entries, and where the application's tables, for a caller who has given `manager`. */
  managersFor(manager = this.dataSource.manager): Record<'entries' | 'tables', EntityManager> {
    const of = (dataSource: DataSource): EntityManager =>
      [dataSource, this.settings.tenant?.host].includes(manager.connection) ? manager : dataSource.manager;
    return { entries: of(this.storeSource), tables: of(this.dataSource) };
  }

  entityOf(type: string): AuditedEntity | undefined {
    return this.byType.get(type);
  }

  /** Whether the trail itself says that a path is concealed, where the entity is not there to say it. */
  wasConcealed(type: string, path: string): boolean {
    if (!this.concealed.get(type)?.has(path)) return false;
    // The command's entities may lack the options that the application gives them.
    if (this.settings.schema === 'inspect') return true;
    return !this.entityOf(type)?.fields.some((field) => field.path === path);
  }

  /** Who makes a write in the running scope. */
  writer(): Writer {
    const actor = this.settings.actorIn(currentScope());
    // An empty scope gets the system actor, which is always the same object.
    return { actor, isAnonymous: actor === null || actor === this.settings.actorIn({}) };
  }

  requireStore(): Dialect {
    if (this.entryStore) return this.entryStore;
    throw new AuditError(
      'PAST_UNKNOWN',
      `The data source "${this.name}" has no entry table. Start the application with auditing enabled, or run "audit-trail ${this.settings.log ? 'cdc setup' : 'install'}".`,
    );
  }

  /** Reads the entities, hooks the data source, and installs or verifies the triggers. It can be repeated. */
  async setUp(): Promise<void> {
    const { dataSource, settings } = this;
    const { enabled, schema, table, logsEvents } = settings;
    this.watch = undefined;
    const used = enabled || isSupported(dataSource) ? [dataSource, ...toList(settings.log?.store ?? [])] : [];
    const dialects = allMaybePromises(used.map((one) => createDialect(one, table)));
    const { stamps, tables: described, warnings } = describeDataSource(dataSource, settings);
    // The message is the subject, so that data sources with the same entities warn once.
    if (enabled) for (const { code, message } of warnings) settings.warnings.raise(code, message, message);
    const { tenant } = settings;
    // Other providers may write while a dialect is loaded. Their statements get their stamps now, and their context later.
    if (isPromise(dialects) && !tenant) this.hookWrites(stamps, described);
    const [appDialect, logDialect] = isPromise(dialects)
      ? await holdStatements(dataSource, dialects)
      : dialects;
    const tables = tenant && appDialect ? tenant.claim(appDialect.location, described) : described;
    if (appDialect)
      appDialect.reading.tenant = tenant && { name: tenant.name, sql: appDialect.sql.literal(tenant.name) };
    this.hookWrites(stamps, tables);
    this.appDialect = appDialect;
    if (!appDialect) return;
    if (settings.log) return this.setUpLog(appDialect, logDialect!, settings.log, tables);

    const needsStore = tables.length > 0 || logsEvents;
    // The context is hooked in before the tables are checked, so that a migration that is still to run has its actor.
    if (needsStore) this.carryContext(appDialect, tables);
    const installer = (this.installer = new SchemaInstaller(dataSource, appDialect, tables));
    const { review, findings } = await this.reconcile(installer, enabled && needsStore ? schema : 'inspect');
    this.hasMismatches = review.mismatches.length > 0;
    this.codecOf = review.codecOf;
    this.concealed = concealedByType(review.periods);
    const fitted = review.tables.map((one) => one.table);
    this.adopt(fitted);
    this.entryStore = review.format === undefined ? undefined : appDialect;
    // Another application's triggers may fire for our writes.
    if (this.entryStore && !needsStore) this.carryContext(appDialect, tables);
    this.entryStore?.activate?.();
    await this.activateDeferral(fitted);
    this.closedGap = findings.RECORDING_GAP ?? this.closedGap;
    this.report({ ...findings, RECORDING_GAP: this.closedGap });
    if (!enabled || !this.entryStore) return;
    this.report(await checkContext(this.name, dataSource, appDialect));
    await this.checkAccess();
    await this.checkSearchIndex(schema === 'auto');
    if (!settings.watch || schema === 'inspect' || tables.length === 0) return;
    const watch = new TriggerWatch(appDialect, installer, settings.watch.repair ?? false);
    await watch.begin(review);
    this.watch = watch;
    this.report({ TRIGGERS_LOST: undefined });
  }

  /** Warns of triggers that have gone since the last call, and puts them back if the options say so. */
  async checkTriggers(): Promise<void> {
    const { watch, settings, dataSource } = this;
    // A check would keep a connection open to each of hundreds of idle tenants.
    const isIdleTenant = settings.tenant?.host === dataSource && !this.wasUsed;
    if (!watch || !dataSource.isInitialized || isIdleTenant) return;
    this.wasUsed = false;
    const findings = await watch.check();
    if (watch !== this.watch) return;
    this.closedGap = findings.RECORDING_GAP ?? this.closedGap;
    this.report(findings);
  }

  /** Lets go of a data source that is detached. Its triggers stay. */
  release(): void {
    removeHooks(this.dataSource, ...ATTACHED_LAYERS);
    this.contextLink.read = undefined;
  }

  /** Asks the database each time, and caches nothing. It also brings the warnings about the schema up to date. */
  async status(): Promise<SchemaStatus | undefined> {
    await this.checkSearchIndex(false);
    if (this.logStore) {
      await this.checkFollower();
      await this.checkAccess();
      return this.entryStore && this.logStore.status(this.name, this.entities);
    }
    const review = await this.installer?.review();
    if (!review) return undefined;
    const findings = findingsOf(review);
    this.report({ ...findings, RECORDING_GAP: findings.RECORDING_GAP ?? this.closedGap });
    if (review.tables.every(({ state }) => state === 'ok')) this.report({ TRIGGERS_AHEAD: undefined });
    if (losingTypes(review).length === 0) this.report({ TRIGGERS_LOST: undefined });
    if (review.format !== undefined) await this.checkAccess();
    return statusOf(this.name, this.settings.table, review);
  }

  /** In log mode, warns of a store that is not set up, and of a follower that knows no entities. */
  async checkFollower(): Promise<void> {
    if (this.logStore && this.entryStore) this.report(await this.logStore.findings(this.entities));
  }

  /** Gives their versions to the entries that a read through this manager must see. */
  async numberEntries(manager?: EntityManager): Promise<void> {
    await this.entryStore?.deferral?.catchUp(this.managersFor(manager).entries);
  }

  private async checkAccess(): Promise<void> {
    const { appDialect, entryStore } = this;
    if (!appDialect || !entryStore || !this.isEnabled) return;
    const { tables, entries } = this.managersFor();
    // These statements name our tables, but have no actor, and a logger must not take them for writes.
    const check = (): Promise<Findings> =>
      checkAccess(this.entities, [appDialect, tables], [entryStore, entries]);
    this.report(await runInScope({ actor: null, shaped: new Map() }, check));
  }

  private async checkSearchIndex(mayBuild: boolean): Promise<void> {
    if (!this.settings.searchIndex || !this.entryStore || !this.isEnabled) return;
    this.report(await keepSearchIndex(this.entryStore, this.storeSource.manager, mayBuild));
  }

  private async activateDeferral(tables: readonly AuditedTable[]): Promise<void> {
    const grant = await this.entryStore?.deferral?.activate(tables);
    this.report({
      VERSIONS_NOT_DEFERRED:
        grant &&
        `The database user lacks a right without which transactions can wait for each other that otherwise would not, and without which log() may fail. An administrator can give it: ${grant}`,
    });
  }

  private report(findings: Findings): void {
    if (this.isEnabled) this.settings.warnings.report(findings, this.name);
  }

  private async setUpLog(
    appDialect: Dialect,
    logDialect: Dialect,
    log: LogSettings,
    tables: readonly AuditedTable[],
  ): Promise<void> {
    const { enabled, schema } = this.settings;
    const client = (this.logStore = new LogStoreClient(this.dataSource, appDialect, log, logDialect));
    this.carryContext(client.channel, tables);
    // In log mode the installer only removes the triggers that trigger mode has left.
    this.installer = new SchemaInstaller(this.dataSource, appDialect, []);
    const opened = await client.open(tables, enabled ? schema : 'inspect');
    this.hasMismatches = opened.mismatches.length > 0;
    this.report(skippedTables(opened.mismatches));
    this.codecOf = opened.codecOf;
    this.adopt(opened.tables);
    this.entryStore = opened.entryStore;
    if (this.entryStore)
      this.concealed = concealedByType(await readPeriods(log.store.manager, this.entryStore));
    if (enabled) this.report(await checkContext(this.name, this.dataSource, client.channel));
    await this.checkAccess();
    await this.checkSearchIndex(schema === 'auto');
  }

  private async reconcile(
    installer: SchemaInstaller,
    mode: DataSourceSettings['schema'],
  ): Promise<Omit<InstallResult, 'changed'>> {
    if (mode !== 'inspect') return mode === 'auto' ? installer.installOrKeep() : installer.verify();
    const review = await installer.review();
    if (this.settings.schema === 'inspect') return { review, findings: {} };
    checkFit(review);
    return { review, findings: findingsOf(review) };
  }

  private adopt(tables: readonly AuditedTable[]): void {
    this.entities = tables.flatMap(({ entities }) => entities);
    this.byType = new Map(this.entities.map((entity) => [entity.type, entity]));
  }

  private carryContext(carrier: Pick<Dialect, 'carryContext'>, tables: readonly AuditedTable[]): void {
    removeHooks(this.dataSource, 'context');
    carrier.carryContext(contextThrough(this.contextLink), tables);
  }

  private hookWrites(stamps: AuditedDataSource['stamps'], tables: readonly AuditedTable[]): void {
    const { dataSource, settings } = this;
    this.stamps = stamps;
    this.adopt(tables);
    const actor = (): Actor | null => settings.actorIn(currentScope());
    const stamped = new Map([...stamps].filter(([, own]) => everyStamp(own).length > 0));
    removeHooks(dataSource, 'stamps', 'loggers', 'reasons');
    if (stamped.size > 0) stampWrites(dataSource, stamped, () => this.writer());
    loadDeletedActors(dataSource, [...stamped.values()].flatMap(everyStamp));
    this.loggers =
      settings.loggerOf && new EntityLoggers(settings.enabled ? this.entities : [], settings.loggerOf, actor);
    this.loggers?.watch(dataSource);
    this.reasons = new RequiredReasons(settings.enabled ? this.entities : []);
    if (settings.log && settings.schema !== 'inspect') this.reasons.refuseLogMode();
    this.reasons.watch(dataSource);
    this.latest = undefined;
  }

  /** Returns the same object for a run of statements in one scope, so that dialects need encode it only once. */
  private writeContext(): WriteContext {
    this.wasUsed = true;
    const scope = currentScope();
    const caller = this.isEnabled && scope.actor === scope.caller ? scope.caller : undefined;
    // A request's user can change within one scope.
    const user = caller?.findActor();
    caller?.noteWrite(user);
    if (this.latest?.scope === scope && this.latest.user === user) return this.latest.context;
    const context: WriteContext = this.isEnabled
      ? this.reasons.addTo(
          writeContextOf(scope, user ?? this.settings.actorIn(scope), this.settings.impersonatorIn(scope)),
        )
      : { actor: null, tracking: 'off' };
    this.latest = { scope, user, context };
    return context;
  }
}
