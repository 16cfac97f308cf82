import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { onMySql, type TestDatabase } from './databases.js';

/** A login without rights, which lasts until the end of the test. */
export async function createRole(database: TestDatabase) {
  const name = `role_${randomUUID().slice(0, 8)}`;
  // MySQL takes a password only over TLS.
  const password = onMySql ? '' : 'test';
  const [create, ...drop] =
    database.kind === 'postgres'
      ? [
          `CREATE ROLE ${name} LOGIN PASSWORD '${password}'`,
          'RESET ROLE',
          `DROP OWNED BY ${name} CASCADE`,
          `DROP ROLE ${name}`,
        ]
      : [`CREATE USER ${name} IDENTIFIED BY '${password}'`, `DROP USER ${name}`];
  await database.outside(create);
  onTestFinished(() => database.outside(...drop));
  return {
    name,
    url: Object.assign(new URL(database.options.url), { username: name, password }).href,
  };
}

/** What a start with `schema: 'verify'` needs. */
export const grantReading = ({ kind, name }: TestDatabase, role: string) =>
  `GRANT SELECT${onMySql ? ', TRIGGER' : ''} ON ${kind === 'postgres' ? 'ALL TABLES IN SCHEMA public' : `${name}.*`} TO ${role}`;
