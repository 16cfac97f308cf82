// The JSON columns of a table that has no entity.
import type { LogColumn, TableShape } from '../log/log-source.js';
import { fullName } from '../log/table-selection.js';

/** MariaDB's JSON and TypeORM's simple-json are plain text to the log. */
export const mayHoldJson = (typeName: string): boolean => /json|text$/.test(typeName);

/** The type that an entity would give the column. */
export const bareTypeOf = ({ codec: { typeName } }: LogColumn): string =>
  typeName === 'jsonb' ? 'json' : typeName;

/** The names in a list that lead into a column's JSON, each as `column.path`. */
export function listedPaths({ names, columns }: TableShape, list: readonly string[] = []): string[] {
  const prefixes = ['', ...names.flatMap((table) => [`${table.name}.`, `${fullName(table)}.`])];
  return columns
    .filter(({ codec }) => mayHoldJson(codec.typeName))
    .flatMap(({ name }) =>
      prefixes.flatMap((prefix) =>
        list
          .filter((listed) => listed.toLowerCase().startsWith(`${prefix}${name}.`.toLowerCase()))
          .map((listed) => name + listed.slice(prefix.length + name.length)),
      ),
    );
}
