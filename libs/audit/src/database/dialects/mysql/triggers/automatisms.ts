import type { QueryRunner } from 'typeorm';
import type { Automatisms } from '../../dialect.js';
import type { CatalogViews } from '../catalog/catalog-views.js';
import type { CatalogTrigger } from '../catalog.js';
import { hexLiteral, type TableName } from '../syntax.js';
import { hasLabel } from './definitions.js';

export async function readAutomatisms(
  runner: QueryRunner,
  views: CatalogViews,
  { schema, name }: TableName,
): Promise<Automatisms> {
  const columns = (await runner.query(
    `SELECT COLUMN_NAME AS name, EXTRA AS extra FROM information_schema.COLUMNS
     WHERE TABLE_SCHEMA = ${hexLiteral(schema)} AND TABLE_NAME = ${hexLiteral(name)}`,
  )) as Record<'name' | 'extra', string>[];
  const marked = (mark: RegExp): string[] =>
    columns.filter(({ extra }) => mark.test(extra)).map((column) => column.name);
  // MariaDB parses each trigger that it lists, which takes long in a large database.
  const triggers = await views.read<CatalogTrigger>(
    'trigger',
    schema,
    ` AND EVENT_OBJECT_TABLE = ${hexLiteral(name)}`,
  );
  return {
    hasTriggers: triggers.some((one) => one.table.toLowerCase() === name.toLowerCase() && !hasLabel(one)),
    generated: marked(/(stored|virtual) generated/i),
    setOnUpdate: marked(/on update/i),
  };
}
