import { signalTable } from '../../../database/dialects/log-channel.js';
import { logLost, ReadAgain } from '../log/log-errors.js';
import type { LogEvent, LogRow, TableHandle, LogSourceSettings } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';
import {
  type BinlogColumn,
  type BinlogSchema,
  type Converter,
  converterOf,
  isKnownType,
  type JsonDecoder,
  keepBytes,
} from './binlog-values.js';
import type { MysqlShapes } from './shapes.js';
import { mendSpatialCharsets } from '../../../adapters/zongji/spatial-charsets.js';
import { jsonDecoderOf } from '../../../adapters/zongji/binary-json.js';
import { isVector, mendVectors } from '../../../adapters/zongji/vectors.js';

type RawRow = Record<string, unknown>;

// The parts of zongji's events that are used here.
export interface TableMapEvent {
  readonly tableId: number;
  readonly schemaName: string;
  readonly tableName: string;
  readonly primaryKey?: number[];
  readonly tableMap: Record<number, { columns: BinlogColumn[]; columnSchemas: BinlogSchema[] }>;
  hasSelfDescribingMetadata(): boolean;
}

export interface RowsEvent {
  readonly tableId: number;
  readonly flags: number;
  readonly rows: RawRow[];
  readonly columns_present_bitmap: Buffer;
  readonly columns_present_bitmap2?: Buffer;
}

interface MappedTable {
  readonly name: string;
  /** The table of events and marks has no handle. */
  readonly handle?: TableHandle;
  readonly columns: readonly { name: string; place: number; convert: Converter }[];
}

/** MariaDB adds such a column for a unique index on long values. */
const HIDDEN = /^DB_ROW_HASH_\d+$/;

/** Turns the binlog's rows into events. */
export class RowEvents {
  private readonly tables = new Map<number, MappedTable>();
  private decodeJson?: JsonDecoder;

  constructor(
    private readonly settings: LogSourceSettings,
    private readonly shapes: MysqlShapes,
    private readonly server: { home: string; isMariaDb: boolean },
  ) {}

  /** Drops the table maps, because a table's id is valid only until the server restarts. */
  forget(): void {
    this.tables.clear();
  }

  /** Returns a loss where the rows that follow cannot be read. */
  map(event: TableMapEvent): LogEvent | undefined {
    if (this.server.isMariaDb ? mendSpatialCharsets(event) : mendVectors(event)) throw new ReadAgain();
    const table = { schema: event.schemaName, name: event.tableName };
    const { columns, columnSchemas } = event.tableMap[event.tableId]!;
    if (this.tables.get(event.tableId)?.name !== fullName(table)) {
      const isSignal = table.schema === this.server.home && table.name === signalTable(this.settings.table);
      // Without its map, zongji passes over a table's rows.
      if (!isSignal && !this.settings.selection.includes(table))
        return void delete event.tableMap[event.tableId];
      const strange = columns.find(({ type }) => !isKnownType(type));
      if (strange) {
        delete event.tableMap[event.tableId];
        const cause = `the follower cannot read rows that have a column of the binlog's type ${strange.type}`;
        return { kind: 'loss', cause, affects: (other) => fullName(other) === fullName(table) };
      }
      if (!event.hasSelfDescribingMetadata())
        throw logLost(
          `The binlog does not name the columns of ${fullName(table)}, because binlog_row_metadata was not FULL when it was written.`,
        );
      const shown = columns
        .map((column, place) => ({ ...column, place }))
        .filter(({ name }) => !HIDDEN.test(name));
      const logged = {
        ...table,
        key: (event.primaryKey ?? []).map((place) => columns[place]!.name),
        columns: shown.map(({ name, charset, place }) => ({
          name,
          charset,
          fullType: isVector(event, place) ? 'vector' : columnSchemas[place]!.COLUMN_TYPE,
        })),
      };
      this.tables.set(event.tableId, {
        name: fullName(table),
        handle: isSignal ? undefined : { origin: table, describe: () => this.shapes.ofLogged(logged) },
        columns: shown.map((column) => ({
          ...column,
          convert: converterOf(column, columnSchemas[column.place]!, this.server.isMariaDb),
        })),
      });
    }
    columns.forEach(keepBytes);
    return undefined;
  }

  translate(type: string, event: RowsEvent): LogEvent[] {
    const { handle, columns } = this.tables.get(event.tableId)!;
    if (!handle) return type === 'WriteRows' ? event.rows.map(signalOf) : [];
    const decodeJson = (this.decodeJson ??= jsonDecoderOf(event));
    const read = (raw: unknown, present = event.columns_present_bitmap): LogRow =>
      columns.map(({ name, place, convert }) => {
        if (!(present[place >> 3]! & (1 << (place & 7)))) return undefined;
        const value = (raw as RawRow)[name];
        return value === null ? null : convert(value as never, decodeJson);
      });
    return event.rows.map((row) => ({
      kind: 'row',
      handle,
      before: type === 'WriteRows' ? undefined : read(type === 'UpdateRows' ? row.before : row),
      after:
        type === 'DeleteRows'
          ? undefined
          : read(type === 'UpdateRows' ? row.after : row, event.columns_present_bitmap2),
    }));
  }
}

const signalOf = ({ id, event }: RawRow): LogEvent =>
  typeof event === 'string' ? { kind: 'event', json: event } : { kind: 'mark', mark: BigInt(id as number) };
