import type { EntityMetadata } from 'typeorm';
import { MAX_NAME_LENGTH } from '../../../context/actor.js';
import type { Column } from '../../../entities/audited-entity.js';
import { describeEntity } from '../../../entities/describe-entity.js';
import { hasName, SOFT_DELETE_NAMES } from '../../../entities/soft-delete.js';
import { STAMP_ROLES } from '../../../entities/entity-stamp.options.js';
import { CONVENTION } from '../../../entities/stamps/entity-stamps.js';
import type { TableShape } from '../log/log-source.js';
import { fullName, type TableName } from '../log/table-selection.js';
import { fitted } from '../record/fitted-text.js';
import type { TableStamps } from '../record/stamp-actor.js';
import { bareTypeOf, listedPaths, mayHoldJson, prefixesOf } from './bare-documents.js';
import type { TableModel } from './table-model.js';

/** The options of a follower without entities. A column is `name`, `table.name` or `schema.table.name`. */
export interface ColumnLists {
  /** Columns to leave out. */
  ignore?: readonly string[];
  /** Columns whose values are hidden, beside those that are named like a secret. */
  redact?: readonly string[];
  /** Columns whose values are recorded although they are named like a secret. */
  reveal?: readonly string[];
  /** The type of the actors that stamps name. Default: `User`. */
  actorType?: string;
}

const TIMESTAMPS = ['created_at', 'updated_at', 'created_on', 'updated_on'];

/** The columns of the table that a list names. */
export function listedColumns(shape: TableShape, list: readonly string[] = []): string[] {
  const wanted = new Set(list.map((name) => name.toLowerCase()));
  const prefixes = prefixesOf(shape);
  return shape.columns
    .map(({ name }) => name)
    .filter((name) => prefixes.some((prefix) => wanted.has((prefix + name).toLowerCase())));
}

/** The name of a table's type, which leaves out the schema `home`. */
export const bareTypeName = (table: TableName, home: string): string =>
  fitted(table.schema === home ? table.name : fullName(table), MAX_NAME_LENGTH);

/** Makes up an entity for a table by convention. */
export function bareTable(shape: TableShape, home: string, lists: ColumnLists): TableModel {
  const [table] = shape.names;
  const type = bareTypeName(table, home);
  const columns = shape.columns.map((column) => {
    const { name } = column;
    const isPrimary = shape.key.includes(name);
    return {
      databaseName: name,
      propertyPath: name,
      type: bareTypeOf(column),
      isPrimary,
      isSelect: true,
    } as Column;
  });
  const metadata = {
    name: type,
    tableName: table.name,
    tablePath: type,
    columns,
    primaryColumns: shape.key.map((name) => columns.find((column) => column.databaseName === name)),
  } as EntityMetadata;
  const named = (names: readonly string[]): Column[] =>
    columns.filter((column) => !column.isPrimary && hasName(column, names));
  const stamps = Object.fromEntries(
    STAMP_ROLES.map((role) => [
      role,
      named(CONVENTION[role]).map((column) => ({ columns: [column], actorType: lists.actorType ?? 'User' })),
    ]),
  ) as unknown as TableStamps;
  const bookkeeping = named([...Object.values(CONVENTION).flat(), ...TIMESTAMPS]);
  const [marker] = named(SOFT_DELETE_NAMES);
  const [ignore, redact, reveal] = [lists.ignore, lists.redact, lists.reveal].map((list) =>
    listedColumns(shape, list),
  );
  const entity = describeEntity(
    metadata,
    {
      ignore,
      redact: [...redact!, ...listedPaths(shape, lists.redact)],
      reveal: [...reveal!, ...listedPaths(shape, lists.reveal)],
    },
    {
      ignore: [],
      redact: [],
      isStamp: (column) => bookkeeping.includes(column),
      softDeleteOf: () => marker && { column: marker, isFlag: false },
      prepare: (value) => value,
      mayHoldJson: ({ columns: [column] }) => !column.isPrimary && mayHoldJson(String(column.type)),
    },
  );
  return { entities: [entity], links: [], stampsOf: () => stamps };
}
