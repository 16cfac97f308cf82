import { DataSource } from 'typeorm';
import { onTestFinished } from 'vitest';
import type { TestApp } from './app.js';
import { freshDatabase, type Kind, type TestDatabase } from './databases.js';
import { Memo, Note } from './processors.js';

/** A data source that the application connects while it runs. */
export async function connectTenant(where: Kind | TestDatabase, orm: object = {}) {
  const database = typeof where === 'string' ? await freshDatabase(where) : where;
  const options = { ...database.options, entities: [Note, Memo], synchronize: true, ...orm };
  const dataSource = await new DataSource(options).initialize();
  onTestFinished(async () => void (dataSource.isInitialized && (await dataSource.destroy())));
  return { database, dataSource, manager: dataSource.manager };
}

export async function attachTenant({ audit, database }: TestApp, tenant: string, orm: object = {}) {
  const connected = await connectTenant(database.kind, orm);
  await audit.attach(connected.dataSource, { tenant });
  onTestFinished(() => audit.detach(tenant));
  return connected;
}

/** `acme new`: the tenant and the new text, for each entry. */
export const texts = (entries) => entries.map(({ tenant, changes }) => `${tenant} ${changes.text?.to}`);
