import type { DataSource } from 'typeorm';
import { searchSchemaOf } from '../../../adapters/typeorm/driver.js';
import { messageOf } from '../../../errors/audit.error.js';
import type { DriverError } from '../../../database/dialects/sql/driver-values.js';
import { install } from '../../../database/dialects/postgres/install.js';
import { qualified } from '../../../database/dialects/postgres/syntax.js';
import { doubleQuoted } from '../../../database/dialects/sql/sql-text.js';
import { refuseUnready } from '../log/log-errors.js';
import type { Preparation, LogSourceSettings } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import type { SourceTable } from './catalog.js';
import { EventTrigger } from './event-trigger.js';
import type { KnownTables, PostgresShapes } from './shapes.js';

const INSUFFICIENT_PRIVILEGE = '42501';
const IDENTITIES: Partial<Record<string, string>> = { f: 'FULL', n: 'NOTHING' };

interface PublicationChange {
  readonly subject: string;
  readonly statements: string[];
  /** The table whose changes it brings into the log. */
  readonly adopts?: SourceTable;
}

const nameOf = ({ schema, name }: SourceTable): string => qualified(schema, name);

/** Throws with the SQL of the changes that the user had no right to make, for an administrator to run. */
function refuseUndone(changes: readonly PublicationChange[], done: readonly PublicationChange[]): void {
  const left = changes.filter((change) => !done.includes(change));
  refuseUnready(left.flatMap(({ statements }) => statements.map((sql) => `${sql};`)));
}

/** The publication, the tables' replica identities, and the event trigger that keeps both up to date. */
export class Publication {
  private readonly name: string;
  private readonly trigger: EventTrigger;

  constructor(
    private readonly dataSource: DataSource,
    private readonly settings: LogSourceSettings,
    private readonly shapes: PostgresShapes,
    private readonly known: KnownTables,
  ) {
    this.name = doubleQuoted(settings.publication);
    this.trigger = new EventTrigger(searchSchemaOf(dataSource) ?? 'public', settings);
  }

  /** Generated columns are in the log since PostgreSQL 18. */
  get hasGeneratedColumns(): boolean {
    return Number.parseInt(this.dataSource.driver.version ?? '') >= 18;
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

  /** Returns the changes that the selected tables still need to be fully in the log. */
  adoptions(tables: readonly SourceTable[]): PublicationChange[] {
    const isWanted = ({ isSelected, isLogged, key }: SourceTable): boolean =>
      isSelected && isLogged && (key.length > 0 || this.settings.selection.mapped !== undefined);
    return tables.filter(isWanted).flatMap((table) => {
      const isNew = table.oid === table.root && !table.isPublished;
      const statements = [
        ...(table.identity === 'f' ? [] : [`ALTER TABLE ${nameOf(table)} REPLICA IDENTITY FULL`]),
        ...(isNew ? [`ALTER PUBLICATION ${this.name} ADD TABLE ONLY ${nameOf(table)}`] : []),
      ];
      const subject = `${isNew ? 'published' : 'set the replica identity of'} ${fullName(table)}`;
      return statements.length > 0 ? { subject, statements, adopts: isNew ? table : undefined } : [];
    });
  }

  async prepare(isSetup: boolean): Promise<Preparation> {
    const options = this.hasGeneratedColumns ? ' WITH (publish_generated_columns = stored)' : '';
    const creation = {
      subject: `created the publication ${this.name}`,
      statements: [`CREATE PUBLICATION ${this.name}${options}`],
    };
    const done = isSetup && !(await this.exists()) ? await this.attempt([creation], true) : [];
    const isCreated = await this.exists();
    // The event trigger comes before the tables are read, so that none is created unseen in between.
    const watching = await this.triggerChanges();
    if (isCreated) done.push(...(await this.attempt(watching, isSetup)));

    const tables = await this.shapes.read();
    this.noteIdentities(tables);
    const changes = [
      ...this.adoptions(tables),
      ...(isSetup ? this.releases(tables.filter(({ isSelected }) => !isSelected)) : []),
    ];
    if (isCreated) done.push(...(await this.attempt(changes, isSetup)));
    if (isSetup) refuseUndone(isCreated ? changes : [creation, ...changes], done);

    const isWatching = this.settings.eventTrigger && watching.every((change) => done.includes(change));
    const unwatched = `Without an event trigger, which takes a superuser, a new table or partition is followed only once the follower has noticed it. Its first writes go unrecorded, unless the migration ends with: ALTER TABLE … REPLICA IDENTITY FULL; ALTER PUBLICATION ${this.name} ADD TABLE …;`;
    return {
      changed: done.map(({ subject }) => subject),
      adopted: done.flatMap(({ adopts }) => adopts ?? []),
      warnings: isWatching ? [] : [unwatched],
    };
  }

  async remove(): Promise<string[]> {
    const published = (await this.shapes.read()).filter(({ isPublished }) => isPublished);
    const drop = {
      subject: `dropped the publication ${this.name}`,
      statements: [`DROP PUBLICATION ${this.name}`],
    };
    const changes = [
      ...(await this.triggerChanges(false)),
      ...this.releases(published),
      ...((await this.exists()) ? [drop] : []),
    ];
    const done = await this.attempt(changes, true);
    refuseUndone(changes, done);
    return done.map(({ subject }) => subject);
  }

  private noteIdentities(tables: readonly SourceTable[]): void {
    for (const { oid, identity, identityIndex, isPublished } of tables) {
      if (isPublished || identity === 'd') continue;
      (this.known.identities ??= {})[oid] ??=
        IDENTITIES[identity] ?? `USING INDEX ${doubleQuoted(identityIndex ?? '')}`;
    }
  }

  /** Another publication's subscriber may rely on the old values by now, so its tables keep them. */
  private releases(tables: readonly SourceTable[]): PublicationChange[] {
    return tables.flatMap((table) => {
      const identity = this.known.identities?.[table.oid] ?? 'DEFAULT';
      const isRestored = table.identity === 'f' && identity !== 'FULL' && !table.isPublishedElsewhere;
      const statements = [
        ...(table.oid === table.root
          ? [`ALTER PUBLICATION ${this.name} DROP TABLE ONLY ${nameOf(table)}`]
          : []),
        ...(isRestored ? [`ALTER TABLE ${nameOf(table)} REPLICA IDENTITY ${identity}`] : []),
      ];
      return statements.length > 0 ? { subject: `released ${fullName(table)}`, statements } : [];
    });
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
