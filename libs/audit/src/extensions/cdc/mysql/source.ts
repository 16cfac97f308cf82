import type { DataSource } from 'typeorm';
import { AuditError } from '../../../errors/audit.error.js';
import type { DriverError } from '../../../database/dialects/sql/driver-values.js';
import { signalTable } from '../../../database/dialects/log-channel.js';
import { CatalogViews } from '../../../database/dialects/mysql/catalog/catalog-views.js';
import { Catalog } from '../../../database/dialects/mysql/catalog.js';
import { backticked, hexLiteral } from '../../../database/dialects/mysql/syntax.js';
import { logLost, refuseUnready } from '../log/log-errors.js';
import type {
  LogSource,
  LogStream,
  Preparation,
  LogSourceSettings,
  TableInventory,
} from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import { type BinlogPosition, parsePosition, positionText } from './position.js';
import { checkServer, checkServerId, replicationGrant } from './server-check.js';
import { type KnownTables, MysqlShapes } from './shapes.js';
import { loadClient, openStream } from './stream.js';

const TABLE_DENIED = [1044, 1142];
const ACCESS_DENIED = [1045, 1227];

/** The row binlog of MariaDB or MySQL. */
export class MysqlSource implements LogSource {
  private readonly shapes: MysqlShapes;
  private readonly home: string;
  private readonly schemas: readonly string[];
  private readonly signals: string;

  constructor(
    private readonly dataSource: DataSource,
    private readonly settings: LogSourceSettings,
    readonly known: KnownTables,
  ) {
    const home = dataSource.driver.database;
    if (!home)
      throw new AuditError('INVALID_OPTION', 'The URL of the source must end in the name of a database.');
    const { lists, mapped = [] } = settings.selection;
    const named = (lists.tables ?? []).flatMap((pattern) => /^([^.*]+)\./.exec(pattern)?.[1] ?? []);
    this.home = home;
    this.schemas = lists.schemas ?? [...new Set([home, ...named, ...mapped.map(({ schema }) => schema)])];
    this.signals = signalTable(settings.table);
    this.shapes = new MysqlShapes(dataSource, known);
  }

  async checkServer(): Promise<string[]> {
    await loadClient();
    return checkServer(this.dataSource, this.settings.serverId);
  }

  async prepare(isSetup: boolean): Promise<Preparation> {
    const nothing = { changed: [], adopted: [], warnings: [] };
    if (!isSetup) return nothing;
    const warnings = await this.cascadeWarnings();
    if (await this.hasSignals()) return { ...nothing, warnings };
    // Marks must go on rising where the table is dropped and made again.
    const create = `CREATE TABLE IF NOT EXISTS ${backticked(this.signals)} (id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY, event TEXT) ENGINE = InnoDB CHARACTER SET utf8mb4 AUTO_INCREMENT = ${Date.now() * 1000}`;
    try {
      await this.dataSource.query(create);
      return { ...nothing, warnings, changed: [`created the table ${this.signals}`] };
    } catch (error) {
      if (!TABLE_DENIED.includes((error as DriverError).errno!)) throw error;
      // Only a Nest application writes to that table, so a follower without entities can do without it.
      if (this.settings.selection.mapped) refuseUnready([`${create};`]);
      warnings.push(`A Nest application in log mode would also need: ${create};`);
      return { ...nothing, warnings };
    }
  }

  /** Opens the newest binlog file to learn its position, which also proves the right to replicate. */
  async begin(): Promise<string> {
    const { file, size } = (await this.files()).at(-1)!;
    const stream = await this.openAt({ file, offset: size, createdAt: NaN });
    try {
      for (const { signal } = new AbortController(); ; await stream.events.wait(1000, signal)) {
        const event = stream.events.take();
        if (event?.kind === 'end') return event.position;
      }
    } catch (error) {
      if (ACCESS_DENIED.includes((error as DriverError).errno!))
        refuseUnready([await replicationGrant(this.dataSource)]);
      throw error;
    } finally {
      await stream.close();
    }
  }

  async checkPosition(position: string): Promise<void> {
    const { file, offset } = parsePosition(position);
    const found = (await this.files()).find((one) => one.file === file);
    if (!found)
      throw logLost(
        `The source no longer has the binlog ${file}: it was purged before the follower had read it.`,
      );
    if (found.size < offset)
      throw logLost(
        `The source's ${file} ends before the follower's position: the binlog was reset, or cut by a crash.`,
      );
  }

  async survey(): Promise<TableInventory> {
    const { selection } = this.settings;
    const tables = [];
    for (const schema of this.schemas)
      tables.push(...(await this.shapes.ofCatalog(schema, (table) => selection.includes(table))));
    const problems = await this.checkServer().then(
      () => [],
      (error: unknown) => (error instanceof AuditError ? [error.message] : Promise.reject(error as Error)),
    );
    return { tables, unlogged: [], problems: [...problems, ...(await this.filterProblems())], warnings: [] };
  }

  allTables(): Promise<TableName[]> {
    return this.dataSource.query(
      `SELECT TABLE_SCHEMA AS \`schema\`, TABLE_NAME AS name FROM information_schema.TABLES
       WHERE TABLE_TYPE NOT IN ('VIEW', 'SYSTEM VIEW') AND TABLE_SCHEMA IN (${[this.home, ...this.schemas].map(hexLiteral).join(', ')})`,
    );
  }

  async columnNamesOf({ schema, name }: TableName): Promise<string[]> {
    const rows = await this.dataSource.query<{ name: string }[]>(
      `SELECT COLUMN_NAME AS name FROM information_schema.COLUMNS
       WHERE TABLE_SCHEMA = ${hexLiteral(schema)} AND TABLE_NAME = ${hexLiteral(name)} ORDER BY ORDINAL_POSITION`,
    );
    return rows.map((row) => row.name);
  }

  async head(): Promise<string> {
    const { file, size } = (await this.files()).at(-1)!;
    return positionText({ file, offset: size, createdAt: 0 });
  }

  hasReached(position: string, other: string): boolean {
    const [ours, theirs] = [parsePosition(position), parsePosition(other)];
    return (
      (ours.file.localeCompare(theirs.file, 'en', { numeric: true }) || ours.offset - theirs.offset) >= 0
    );
  }

  async measure(position: string): Promise<{ lagBytes: number; retainedBytes: number }> {
    const [{ file, offset }, files] = [parsePosition(position), await this.files()];
    const sum = (some: typeof files): number => some.reduce((total, { size }) => total + size, 0);
    const current = files.findIndex((one) => one.file === file);
    const unread = files.slice(Math.max(current, 0));
    return { lagBytes: Math.max(sum(unread) - offset, 0), retainedBytes: sum(files) };
  }

  open(position: string): Promise<LogStream> {
    return this.openAt(parsePosition(position));
  }

  async teardown(isDryRun: boolean): Promise<string[]> {
    if (!(await this.hasSignals())) return [];
    // A replica that was copied without the table would stop at a plain DROP.
    if (!isDryRun) await this.dataSource.query(`DROP TABLE IF EXISTS ${backticked(this.signals)}`);
    return [`dropped the table ${this.signals}`];
  }

  private async openAt(start: BinlogPosition): Promise<LogStream> {
    // A replica with our id may be what has ended the last connection.
    await checkServerId(this.dataSource, this.settings.serverId);
    return openStream(this.dataSource, this.settings, this.shapes, this.schemas, start);
  }

  private async files(): Promise<{ file: string; size: number }[]> {
    const rows = await this.dataSource.query<Record<'Log_name' | 'File_size', string>[]>('SHOW BINARY LOGS');
    return rows.map((row) => ({ file: row.Log_name, size: Number(row.File_size) }));
  }

  private async hasSignals(): Promise<boolean> {
    const sql = `SELECT 1 FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ${hexLiteral(this.signals)}`;
    return (await this.dataSource.query<unknown[]>(sql)).length > 0;
  }

  private async filterProblems(): Promise<string[]> {
    type Filters = [Record<'Binlog_Do_DB' | 'Binlog_Ignore_DB', string>];
    const [{ Binlog_Do_DB: only, Binlog_Ignore_DB: never }] = await this.dataSource
      .query<Filters>('SHOW MASTER STATUS')
      // MySQL 8.4 renamed the statement.
      .catch(() => this.dataSource.query<Filters>('SHOW BINARY LOG STATUS'));
    return this.schemas
      .filter((schema) => (only ? !only.split(',').includes(schema) : never.split(',').includes(schema)))
      .map((schema) => `binlog_do_db or binlog_ignore_db keeps the database ${schema} out of the binlog.`);
  }

  private async cascadeWarnings(): Promise<string[]> {
    const runner = this.dataSource.createQueryRunner('master');
    try {
      const views = await CatalogViews.open(runner, { schema: this.home, name: this.settings.table });
      const { cascades } = await Catalog.read(runner, this.schemas, false, views);
      return cascades
        .filter(({ child }) => this.settings.selection.includes(child))
        .map(({ child, parent, columns, onDelete, onUpdate }) => {
          const rules = Object.entries({ DELETE: onDelete, UPDATE: onUpdate })
            .filter(([, rule]) => !['RESTRICT', 'NO ACTION'].includes(rule))
            .map(([event, rule]) => `ON ${event} ${rule}`);
          return `${fullName(child)} (${columns.map((pair) => pair.child.name).join(', ')}) refers to ${fullName(parent)} ${rules.join(' ')}. The binlog does not show the rows that this changes, so they leave no entry.`;
        });
    } finally {
      await runner.release();
    }
  }
}
