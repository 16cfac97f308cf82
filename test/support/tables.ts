import type { DataSource } from 'typeorm';

/** The rows of every table that TypeORM maps or keeps for itself, by table, in an order that depends on their values alone. */
export async function dumpTables(dataSource: DataSource, leftOut: string[] = []) {
  const dump: Record<string, string[]> = {};
  for (const name of new Set(dataSource.entityMetadatas.map(({ tableName }) => tableName))) {
    const rows = await dataSource.query(`SELECT * FROM ${dataSource.driver.escape(name)}`);
    const spell = (row) => JSON.stringify(row, (key, value) => (leftOut.includes(key) ? undefined : value));
    dump[name] = rows.map(spell).sort();
  }
  return dump;
}
