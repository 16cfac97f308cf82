import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { Findings } from '../../errors/warnings.js';
import { runInScope } from '../../context/scope.js';
import type { Codecs, Dialect, LogChannel } from '../../database/dialects/dialect.js';
import type { AuditedEntity, AuditedTable } from '../../entities/audited-entity.js';
import { type FollowerState, followerState, NOT_SET_UP } from '../../database/positions/follower-status.js';
import { fitEntity, type FittedEntity } from '../../database/schema/fit-entity.js';
import { SchemaInstaller } from '../../database/schema/installer.js';
import { type Period, readPeriods } from '../../database/schema/manifest.js';
import { mismatchOf, type SchemaMismatch } from '../../database/schema/schema-mismatch.js';
import {
  censusOf,
  formerTypeOf,
  hasHistory,
  predecessorOf,
  renameWarning,
} from '../../database/schema/renamed-types.js';
import { checkFit } from '../../database/schema/review.js';
import { redactedFields, secretFindings } from '../../database/schema/redacted.js';
import { closedGaps, type SchemaStatus } from '../../database/schema/status.js';
import { within } from '../../context/timing/pause.js';

export interface LogSettings {
  readonly store: DataSource;
  /** How many milliseconds `catchUp` waits for the follower. */
  readonly timeout: number;
}

export interface OpenedLog {
  /** It is absent where there is no entry table. */
  readonly entryStore?: Dialect;
  readonly codecOf: Codecs;
  readonly tables: readonly AuditedTable[];
  readonly mismatches: readonly SchemaMismatch[];
}

const [FIRST_POLL_MS, LAST_POLL_MS] = [2, 200];

/** An application's side of log mode: the store that a follower fills, and the way to wait for that follower. */
export class LogStoreClient {
  readonly channel: LogChannel;
  private current: Promise<unknown> = Promise.resolve();
  private next?: Promise<void>;
  /** By type, the one that it replaces, as `open` found it before the follower had noted that. */
  private readonly replaced = new Map<string, string>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly appDialect: Dialect,
    private readonly settings: LogSettings,
    private readonly entryStore: Dialect,
  ) {
    if (!appDialect.logChannel)
      throw new AuditError(
        'UNSUPPORTED_DATABASE',
        `capture: 'log' needs PostgreSQL, MariaDB or MySQL. SQLite has no replication log, and can only be the store.`,
      );
    this.channel = appDialect.logChannel;
  }

  /** Installs or checks the store, and fits the entities to their tables. It changes nothing in the source. */
  async open(wanted: readonly AuditedTable[], mode: 'auto' | 'verify' | 'inspect'): Promise<OpenedLog> {
    const { entryStore } = this;
    const installer = new SchemaInstaller(this.settings.store, entryStore, []);
    const { format, periods } =
      mode === 'inspect'
        ? await installer.review()
        : (await installer[mode === 'auto' ? 'install' : 'verify']()).review;
    const runner = this.dataSource.createQueryRunner('master');
    const survey = await runInScope({ actor: null, shaped: new Map() }, async () => {
      await this.channel.prepare?.(runner);
      return this.appDialect.survey(runner, wanted);
    }).finally(() => runner.release());
    const mismatches = wanted.flatMap((table) => mismatchOf(table, survey) ?? []);
    if (mode !== 'inspect') checkFit({ mismatches });

    const state = format === undefined ? undefined : await this.state();
    const isByTable = state?.settings.naming === 'tables';
    const fit = (entity: AuditedEntity): FittedEntity =>
      fitEntity(entity, survey, this.appDialect.sql, lastPeriod(periods, entity.type)?.manifest);
    const usable = wanted.filter(
      (table) => !mismatches.some((mismatch) => mismatch.table === table && mismatch.isFatal),
    );
    const census = censusOf(
      wanted.flatMap(({ entities }) => entities),
      periods,
    );
    for (const entity of isByTable ? [] : usable.flatMap(({ entities }) => entities)) {
      const { manifest } = fit(entity);
      const former = predecessorOf(entity, manifest, census);
      if (
        former &&
        (await hasHistory(former, manifest, entryStore, this.settings.store.manager, this.dataSource.manager))
      )
        this.replaced.set(entity.type, former.type);
    }
    return {
      entryStore: format === undefined ? undefined : entryStore,
      codecOf: (column) => survey.findCodec(column)!,
      mismatches,
      tables: usable.map((table) => ({
        ...table,
        entities: table.entities.map((entity) => fit(isByTable ? this.namedByTable(entity) : entity).entity),
      })),
    };
  }

  async findings(entities: readonly AuditedEntity[]): Promise<Findings> {
    const state = await this.state();
    const periods = await readPeriods(this.settings.store.manager, this.entryStore);
    const formerOf = ({ type }: AuditedEntity): string | undefined =>
      formerTypeOf(type, periods) ?? this.replaced.get(type);
    return {
      ...secretFindings(entities, periods),
      TYPE_RENAMED: renameWarning(entities.map((entity) => ({ entity, formerType: formerOf(entity) }))),
      LOG_NOT_SET_UP: state?.status.position
        ? undefined
        : 'Nothing is recorded until "audit-trail cdc setup" has run for this store.',
      FOLLOWER_WARNING: state?.status.warnings.join(' ') || undefined,
      FOLLOWER_WITHOUT_ENTITIES:
        state?.settings.naming === 'tables' && entities.length > 0
          ? 'The follower has only URLs, so entries have the names of tables and columns, and the options of @Audited do not apply. Give "audit-trail cdc" your DataSource with -d.'
          : undefined,
    };
  }

  async status(dataSource: string, entities: readonly AuditedEntity[]): Promise<SchemaStatus> {
    const periods = await readPeriods(this.settings.store.manager, this.entryStore);
    const follower = (await this.state())?.status ?? NOT_SET_UP;
    const unknown = entities.filter(
      ({ type }) => follower !== NOT_SET_UP && !lastPeriod(periods, type)?.manifest.table,
    );
    const problems = [
      ...follower.problems,
      ...unknown.map(({ type }) => `The follower does not record ${type}.`),
    ];
    return {
      ok: follower.state === 'running' && problems.length === 0,
      triggers: [],
      gaps: closedGaps(dataSource, periods),
      redacted: entities.flatMap((entity) => redactedFields(dataSource, entity)),
      follower: { ...follower, problems },
    };
  }

  /** Resolves once the store has all that was committed before the call. Callers that come meanwhile share the next mark. */
  catchUp(): Promise<void> {
    const deadline = performance.now() + this.settings.timeout;
    this.next ??= this.current.then(() => {
      this.next = undefined;
      const waiting = runInScope({ actor: null, shaped: new Map() }, () => this.awaitMark());
      this.current = waiting.catch(() => undefined);
      return waiting;
    });
    return within(deadline - performance.now(), this.next, () => this.giveUp());
  }

  private async awaitMark(): Promise<void> {
    const deadline = performance.now() + this.settings.timeout;
    const mark = await this.channel.mark();
    for (
      let delay = FIRST_POLL_MS;
      performance.now() < deadline;
      delay = Math.min(delay * 1.3, LAST_POLL_MS)
    ) {
      await sleep(delay);
      if (((await this.state())?.mark ?? 0n) >= mark) return;
    }
    this.giveUp();
  }

  private giveUp(): never {
    throw new AuditError(
      'UNAVAILABLE',
      `The follower has not caught up within ${this.settings.timeout} ms. Check it with "audit-trail cdc status", or raise "followerTimeout".`,
    );
  }

  private state(): Promise<FollowerState | undefined> {
    return followerState(this.entryStore, (sql) => this.settings.store.query(sql));
  }

  /** Names the entity after its table and columns, as a follower without entities does. The classes of a shared table cannot be told apart then. */
  private namedByTable(entity: AuditedEntity): AuditedEntity {
    const { tableName, schema, database, tableType } = entity.metadata;
    if (tableType === 'entity-child') return entity;
    const home = schema ?? database;
    const isAtHome = !home || home === 'public' || home === this.dataSource.driver.database;
    const columns = entity.fields.filter(
      ({ path, columns }) => columns.length === 1 && columns[0].databaseName !== path,
    );
    return {
      ...entity,
      type: isAtHome ? tableName : `${home}.${tableName}`,
      renamed: new Map([
        ...entity.renamed,
        ...columns.map(({ path, columns: [one] }) => [one.databaseName, path] as const),
      ]),
    };
  }
}

const lastPeriod = (periods: readonly Period[], type: string): Period | undefined =>
  periods.findLast((period) => period.type === type);
