import type { DataSource } from 'typeorm';
import { searchSchemaOf } from '../../../../adapters/typeorm/driver.js';
import { messageOf } from '../../../../errors/audit.error.js';
import type { DriverError } from '../../../../database/dialects/sql/driver-values.js';
import { install } from '../../../../database/dialects/postgres/install.js';
import { doubleQuoted } from '../../../../database/dialects/sql/sql-text.js';
import { refuseUnready } from '../../log/log-errors.js';
import type { Preparation, LogSourceSettings } from '../../log/log-source.js';
import { fullName } from '../../log/table-selection.js';
import { isSelectedSql, publishedTables, TABLES } from '../catalog.js';
import type { KnownTables } from '../shapes.js';
import { EventTrigger } from './event-trigger.js';
import { type Occasion, PLANNER_SETTINGS, type TablePlan, tablePlans } from './table-plan.js';

const INSUFFICIENT_PRIVILEGE = '42501';
const WITH_GENERATED = '(publish_generated_columns = stored)';

interface PublicationChange {
  readonly subject: string;
  readonly statements: string[];
  readonly plan?: TablePlan;
}

/** Throws with the SQL of the changes that the user had no right to make, for an administrator to run. */
function refuseUndone(changes: readonly PublicationChange[], done: readonly PublicationChange[]): void {
  const left = changes.filter((change) => !done.includes(change));
  refuseUnready(left.flatMap(({ statements }) => statements.map((sql) => `${sql};`)));
}

function changeOf(plan: TablePlan): PublicationChange {
  const { publishes, isPublished, keptFor, statements } = plan;
  const verb = !publishes ? 'released' : isPublished ? 'set the replica identity of' : 'published';
  const rest = keptFor
    ? `, but left it REPLICA IDENTITY FULL, on which the publication ${doubleQuoted(keptFor)} may rely`
    : '';
  return { subject: `${verb} ${fullName(plan)}${rest}`, statements, plan };
}

const changesOf = (plans: readonly TablePlan[]): PublicationChange[] =>
  plans.filter(({ statements }) => statements.length > 0).map(changeOf);

/** The publication, the tables' replica identities, and the event trigger that keeps both up to date. */
export class Publication {
  private readonly name: string;
  private readonly trigger: EventTrigger;

  constructor(
    private readonly dataSource: DataSource,
    private readonly settings: LogSourceSettings,
    private readonly known: KnownTables,
  ) {
    this.name = doubleQuoted(settings.publication);
    this.trigger = new EventTrigger(searchSchemaOf(dataSource) ?? 'public', settings, known);
  }

  /** The statement that a publication needs once its server has been upgraded to PostgreSQL 18. */
  get upgrade(): string {
    return `ALTER PUBLICATION ${this.name} SET ${WITH_GENERATED}`;
  }

  async exists(): Promise<boolean> {
    const found = await this.dataSource.query<{ isWhole: boolean }[]>(
      `SELECT pubinsert AND pubupdate AND pubdelete AND pubtruncate AND NOT (puballtables OR pubviaroot) AS "isWhole"
       FROM pg_publication WHERE pubname = $1`,
      [this.settings.publication],
    );
    if (found[0]?.isWhole === false)
      refuseUnready([
        `The publication ${this.name} must list its tables, publish every kind of change, and name partitions themselves. Choose another with --publication, or run: ALTER PUBLICATION ${this.name} SET (publish = 'insert, update, delete, truncate', publish_via_partition_root = false);`,
      ]);
    return found.length > 0;
  }

  /** Tells of each table that is not fully in the log, or not writable, why that is and what would help. */
  async problems(): Promise<string[]> {
    return (await this.plans('following')).flatMap((plan) => {
      const { obstacle, statements, isUrgent } = plan;
      const harm = isUrgent ? `Writes to ${fullName(plan)} can fail` : 'Changes are missing from the log';
      const pending = `${harm} until a table's owner runs: ${statements.join('; ')};`;
      return [...(obstacle ? [obstacle] : []), ...(statements.length > 0 ? [pending] : [])];
    });
  }

  async prepare(isSetup: boolean): Promise<Preparation> {
    const own = await this.ownChanges(isSetup);
    const done = await this.attempt(own, isSetup);
    const isCreated = await this.exists();
    // The event trigger comes before the tables are read, so that none is created unseen in between.
    const watching = await this.triggerChanges();
    if (isCreated) done.push(...(await this.attempt(watching, isSetup)));
    const isWatching = this.settings.eventTrigger && watching.every((change) => done.includes(change));

    if (isSetup && isCreated) refuseUndone(own, done);
    const plans = await this.plans(isSetup ? 'setup' : 'following');
    const changes = changesOf(plans);
    if (isCreated) done.push(...(await this.attempt(changes, isSetup)));
    this.remember(plans, done);
    if (isSetup && ![...own, ...changes].every((change) => done.includes(change)))
      // An event trigger that is out of date would undo what the administrator runs.
      refuseUndone([...own, ...(isWatching ? [] : await this.triggerChanges(false)), ...changes], done);

    const unwatched = `Without an event trigger, which takes a superuser, the follower learns of a migration only some seconds later. A new table's first writes go unrecorded, unless the migration ends with: ALTER TABLE … REPLICA IDENTITY FULL; ALTER PUBLICATION ${this.name} ADD TABLE …; A table that gets a generated column, or a column list in another publication, can refuse UPDATE and DELETE for that long, unless the migration ends with: ALTER TABLE … REPLICA IDENTITY DEFAULT;`;
    return {
      changed: done.map(({ subject }) => subject),
      adopted: done.flatMap(({ plan }) => (plan?.publishes && !plan.isPublished ? plan : [])),
      warnings: isWatching ? [] : [unwatched],
    };
  }

  async remove(isDryRun: boolean): Promise<string[]> {
    const drop = {
      subject: `dropped the publication ${this.name}`,
      statements: [`DROP PUBLICATION ${this.name}`],
    };
    const changes = [...(await this.triggerChanges(false)), ...changesOf(await this.plans('teardown'))];
    const last = (await this.exists()) ? [drop] : [];
    if (isDryRun) return [...changes, ...last].map(({ subject }) => subject);
    const done = await this.attempt(changes, true);
    // The publication tells which identities are to be put back, so it stays until they are.
    if (done.length === changes.length) done.push(...(await this.attempt(last, true)));
    refuseUndone([...changes, ...last], done);
    return done.map(({ subject }) => subject);
  }

  private plans(occasion: Occasion): Promise<TablePlan[]> {
    const { dataSource, settings, known } = this;
    const roots = `ARRAY(
      SELECT top.oid FROM ${TABLES} WHERE c.relkind IN ('r', 'p') AND c.relpersistence <> 't'
        AND (${isSelectedSql(settings.selection)} OR c.oid IN (${publishedTables(settings.publication)}) OR c.oid = ANY ($1::oid[]))
    )`;
    return dataSource.transaction('READ COMMITTED', async (manager) => {
      await manager.query(PLANNER_SETTINGS.map((setting) => `SET LOCAL ${setting}`).join('; '));
      const sql = tablePlans(settings, occasion, known, { roots });
      return manager.query<TablePlan[]>(sql, [Object.keys(known.widened ?? {})]);
    });
  }

  private remember(plans: readonly TablePlan[], done: readonly PublicationChange[]): void {
    const changed = new Set(done.map(({ plan }) => plan));
    this.known.widened = Object.fromEntries(
      plans.flatMap((plan) => Object.entries((changed.has(plan) ? plan.widenedAfter : plan.widened) ?? {})),
    );
  }

  private async ownChanges(creates: boolean): Promise<PublicationChange[]> {
    const [{ is18, generated }] = await this.dataSource.query<[{ is18: boolean; generated: string | null }]>(
      `SELECT current_setting('server_version_num')::int >= 180000 AS "is18",
         (SELECT to_jsonb(p) ->> 'pubgencols' FROM pg_publication p WHERE pubname = $1) AS generated`,
      [this.settings.publication],
    );
    if (creates && !(await this.exists())) {
      const creation = `CREATE PUBLICATION ${this.name}${is18 ? ` WITH ${WITH_GENERATED}` : ''}`;
      return [{ subject: `created the publication ${this.name}`, statements: [creation] }];
    }
    return generated === 'n' ? [{ subject: 'published generated columns', statements: [this.upgrade] }] : [];
  }

  private async triggerChanges(isWanted = this.settings.eventTrigger): Promise<PublicationChange[]> {
    const { name, creation, function: wanted } = this.trigger;
    const [found] = await this.dataSource.query<{ body: string; sql: string }[]>(
      `SELECT prosrc AS body, evtfoid::regproc::text AS sql FROM pg_event_trigger JOIN pg_proc p ON p.oid = evtfoid WHERE evtname = $1`,
      [name],
    );
    if (isWanted)
      return found?.body === wanted.body
        ? []
        : [{ subject: 'set up the event trigger for new tables', statements: creation }];
    return found
      ? [{ subject: 'dropped the event trigger', statements: [`DROP FUNCTION ${found.sql}() CASCADE`] }]
      : [];
  }

  /** Resolves to the changes that the user had the right to make. */
  private async attempt(
    changes: readonly PublicationChange[],
    isPatient: boolean,
  ): Promise<PublicationChange[]> {
    const runner = this.dataSource.createQueryRunner('master');
    const done = [];
    try {
      for (const change of changes) {
        // The setting keeps our event trigger from repeating a part of the change.
        const statements = [`SET LOCAL audit_trail.adopting = 'on'`, ...change.statements];
        try {
          await install(runner, [statements], isPatient ? undefined : 0);
          done.push(change);
        } catch (error) {
          if (isPatient && (error as DriverError).code !== INSUFFICIENT_PRIVILEGE)
            throw new Error(`${change.statements.join('; ')}: ${messageOf(error)}`, { cause: error });
        }
      }
    } finally {
      await runner.release();
    }
    return done;
  }
}
