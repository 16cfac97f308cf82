import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import type { TestDatabase } from './databases.js';

/** A login without rights, which lasts until the end of the test. */
export async function createRole(database: TestDatabase) {
  const name = `role_${randomUUID().slice(0, 8)}`;
  const [create, ...drop] =
    database.kind === 'postgres'
      ? [
          `CREATE ROLE ${name} LOGIN PASSWORD 'test'`,
          'RESET ROLE',
          `DROP OWNED BY ${name} CASCADE`,
          `DROP ROLE ${name}`,
        ]
      : [`CREATE USER ${name} IDENTIFIED BY 'test'`, `DROP USER ${name}`];
  await database.outside(create);
  onTestFinished(() => database.outside(...drop));
  return {
    name,
    url: Object.assign(new URL(database.options.url), { username: name, password: 'test' }).href,
  };
}
