import type { EntityManager, EntityMetadata } from 'typeorm';
import type { Schemas } from '../dialect.js';
import type { PostgresStore } from './store.js';
import { pathOf } from './syntax.js';
import { IS_GENERATED } from './triggers/definitions.js';

// A look-alike has the name and all columns of an audited table. The query starts from the index on table names.
const LOOKALIKES = `
  SELECT DISTINCT n.nspname || '.' || other.relname AS path
  FROM unnest($1::text[]) given JOIN pg_class own ON own.oid = to_regclass(given)
  JOIN pg_class other ON other.relname = own.relname AND other.oid <> own.oid
  JOIN pg_namespace n ON n.oid = other.relnamespace
  WHERE other.relkind IN ('r', 'p') AND other.relpersistence <> 't'
    AND NOT EXISTS (SELECT FROM unnest($2::text[]) mapped WHERE to_regclass(mapped) = other.oid)
    AND (n.nspname = ANY($3::text[]) OR NOT EXISTS (SELECT FROM pg_class WHERE relname = $4 AND relnamespace = n.oid))
    AND NOT EXISTS (
      SELECT FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
      WHERE tgrelid = other.oid AND ${IS_GENERATED}
    )
    AND NOT ($5 AND EXISTS (SELECT FROM pg_publication_tables WHERE schemaname = n.nspname AND tablename = other.relname))
    AND NOT EXISTS (
      SELECT attname FROM pg_attribute WHERE attrelid = own.oid AND attnum > 0 AND NOT attisdropped
      EXCEPT SELECT attname FROM pg_attribute WHERE attrelid = other.oid
    )
  ORDER BY 1`;

export class PostgresSchemas implements Schemas {
  constructor(private readonly store: PostgresStore) {}

  async current(manager: EntityManager): Promise<string> {
    const [row] = await manager.query<{ name: string | null }[]>('SELECT current_schema() AS name');
    return row!.name ?? '';
  }

  async tablesIn(manager: EntityManager, schema: string): Promise<string[]> {
    const rows = await manager.query<{ relname: string }[]>(
      `SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
       WHERE nspname = $1 AND relkind IN ('r', 'p', 'v', 'm')`,
      [schema],
    );
    return rows.map(({ relname }) => relname);
  }

  async lookalikes(
    manager: EntityManager,
    audited: readonly EntityMetadata[],
    { attached, isFromLog }: { attached: readonly string[]; isFromLog: boolean },
  ): Promise<string[]> {
    const paths = [audited, manager.connection.entityMetadatas].map((all) => all.map(pathOf));
    const parameters = [...paths, attached, this.store.names.format, isFromLog];
    return (await manager.query<{ path: string }[]>(LOOKALIKES, parameters)).map(({ path }) => path);
  }
}
