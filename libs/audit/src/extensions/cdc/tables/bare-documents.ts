// The JSON columns of a table that has no entity.
import type { LogColumn, TableShape } from '../log/log-source.js';
import { fullName, originalOf } from '../log/table-selection.js';

/** MariaDB's JSON and TypeORM's simple-json are plain text to the log. */
export const mayHoldJson = (typeName: string): boolean => /json|text$/.test(typeName);

/** The type that an entity would give the column. */
export const bareTypeOf = ({ codec: { typeName } }: LogColumn): string =>
  typeName === 'jsonb' ? 'json' : typeName;

/** What may stand before a column of the table in a list. A tool's shadow table goes by its original's name too. */
export const prefixesOf = ({ names }: TableShape): string[] => [
  '',
  ...[...names, ...names.flatMap((name) => originalOf(name) ?? [])].flatMap((table) => [
    `${table.name}.`,
    `${fullName(table)}.`,
  ]),
];

/** The names in a list that lead into a column's JSON, each as `column.path`. */
export function listedPaths(shape: TableShape, list: readonly string[] = []): string[] {
  const prefixes = prefixesOf(shape);
  return shape.columns
    .filter(({ codec }) => mayHoldJson(codec.typeName))
    .flatMap(({ name }) =>
      prefixes.flatMap((prefix) =>
        list
          .filter((listed) => listed.toLowerCase().startsWith(`${prefix}${name}.`.toLowerCase()))
          .map((listed) => name + listed.slice(prefix.length + name.length)),
      ),
    );
}
