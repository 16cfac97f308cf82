import { setTimeout as sleep } from 'node:timers/promises';
import type { DataSource } from 'typeorm';
import type { LogSourceSettings, TableShape } from '../log/log-source.js';
import type { TableName } from '../log/table-selection.js';
import { readColumns, readTables, readTypes, type SourceColumn, type SourceTable } from './catalog.js';
import { logColumn, type NamedType } from './values.js';

/** Keys and parents by oid and newest first, because the log names neither a key nor a partition's parent. */
export interface KnownTables {
  roots?: Record<string, { names: TableName[]; keys: string[][] }>;
  partitions?: Record<string, string>;
  /** The former replica identities that earlier releases kept here, and not in the publication's comment. */
  identities?: Record<string, string>;
  /** The former identities of all tables that have FULL from us, for a table that leaves the publication unasked. */
  widened?: Record<string, string>;
}

/** A table as pgoutput describes it. */
export interface LoggedTable extends TableName {
  readonly oid: string;
  readonly columns: readonly Pick<SourceColumn, 'name' | 'type'>[];
}

const DROPPED_TYPE: NamedType = { oid: 25, name: 'enum', isArray: false, sql: 'text' };

const inFront = <Item>(item: Item, list: Item[] = []): Item[] => [
  item,
  ...list.filter((other) => JSON.stringify(other) !== JSON.stringify(item)),
];

/** Completes what the log says of a table, from the catalog and from what that said earlier. */
export class PostgresShapes {
  private readonly types = new Map<number, NamedType>();
  /** The tables and partitions that hold rows, by the oid of the table at the top. */
  private readonly leaves = new Map<string, string[]>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly settings: LogSourceSettings,
    private readonly known: KnownTables,
  ) {}

  async read(oid?: string): Promise<SourceTable[]> {
    const tables = await readTables(this.dataSource, this.settings.selection, this.settings.publication, oid);
    const [roots, partitions] = [(this.known.roots ??= {}), (this.known.partitions ??= {})];
    for (const { oid: own, root, schema, name, key, isPartitioned } of tables) {
      if (own === root) {
        const { names, keys = [] } = roots[own] ?? {};
        roots[own] = {
          names: inFront({ schema, name }, names),
          keys: key.length > 0 ? inFront(key, keys) : keys,
        };
        this.leaves.set(own, []);
        delete partitions[own];
      } else partitions[own] = root;
      if (!isPartitioned) this.leaves.get(root)?.push(own);
    }
    return tables;
  }

  /** Describes today's tables, and lists the generated columns that the log lacks. */
  async ofTables(tables: readonly SourceTable[]): Promise<[TableShape[], SourceColumn[]]> {
    const oids = tables.map(({ oid }) => oid);
    const columns = await readColumns(this.dataSource, oids);
    await this.learnTypes(columns);
    const logged = columns.filter(({ unlogged }) => !unlogged);
    const shapes = tables.map((table) => {
      const own = logged.filter((column) => column.table === table.oid);
      return this.shape({ ...table, columns: own }, own);
    });
    return [shapes, columns.filter(({ unlogged }) => unlogged)];
  }

  async ofLogged(table: LoggedTable): Promise<TableShape> {
    const isKnown = (): boolean => Boolean(this.known.roots?.[this.rootOf(table)]);
    await this.read(table.oid);
    // The log can have a new table a moment before other sessions see it.
    for (let tries = 0; tries < 5 && !isKnown(); tries++) await sleep(50).then(() => this.read(table.oid));
    await this.learnTypes(table.columns);
    return this.shape(table, await readColumns(this.dataSource, [table.oid]));
  }

  rootOf({ oid }: LoggedTable): string {
    return this.known.partitions?.[oid] ?? oid;
  }

  /** Whether these partitions together hold all rows of the first one's table. */
  coverRoot(tables: readonly LoggedTable[]): boolean {
    return (this.leaves.get(this.rootOf(tables[0]!)) ?? []).every((leaf) =>
      tables.some(({ oid }) => oid === leaf),
    );
  }

  private shape(table: LoggedTable, today: readonly SourceColumn[]): TableShape {
    const { schema, name, oid, columns } = table;
    const { names = [], keys = [] } = this.known.roots?.[this.rootOf(table)] ?? {};
    const isPartition = this.rootOf(table) !== oid;
    return {
      names: (isPartition ? names : inFront({ schema, name }, names)) as [TableName],
      key: keys.find((key) => key.every((part) => columns.some((column) => column.name === part))) ?? [],
      columns: columns.map(({ name: own, type }) => {
        const { collation } = today.find((column) => column.name === own && column.type === type) ?? {};
        return logColumn(own, this.types.get(type) ?? DROPPED_TYPE, collation);
      }),
      isPartition,
    };
  }

  private async learnTypes(columns: LoggedTable['columns']): Promise<void> {
    const unknown = [...new Set(columns.map(({ type }) => type))].filter((type) => !this.types.has(type));
    if (unknown.length === 0) return;
    for (const [oid, type] of await readTypes(this.dataSource, unknown)) this.types.set(oid, type);
  }
}
