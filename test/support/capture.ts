import { Logger } from '@nestjs/common';
import { LogCapture, type LogCaptureOptions } from 'nestjs-audit-trail/cdc';
import { describe, expect, onTestFinished } from 'vitest';
import { startLoggingMariaDb } from '../servers/mariadb.js';
import { startLoggingPostgres } from '../servers/postgres.js';
import { freshDatabase, type Kind, serverUrls, type TestDatabase } from './databases.js';
import { until } from './processors.js';
import { tierOn } from './tiers.js';

export type SourceKind = 'postgres' | 'mariadb';

export function describeOnSource(kind: SourceKind, title: string, body: (kind: SourceKind) => void) {
  describe.skipIf(!serverUrls[`${kind}_log`])(`${title} (${kind})`, tierOn(kind), () => body(kind));
}

export function describeOnSources(title: string, body: (kind: SourceKind) => void) {
  for (const kind of ['postgres', 'mariadb'] as const) describeOnSource(kind, title, body);
}

export const freshSource = (kind: SourceKind) => freshDatabase(kind, serverUrls[`${kind}_log`]);

/** A server with replication for one test, which loses no commit when it is restarted. */
export async function ownSourceServer(kind: SourceKind, settings: string[] = []) {
  const server = await (kind === 'postgres'
    ? startLoggingPostgres(settings)
    : startLoggingMariaDb(['--innodb-flush-log-at-trx-commit=1', ...settings]));
  onTestFinished(() => server.stop());
  return server;
}

export const urlOf = ({ options }: TestDatabase): string => options.url ?? `sqlite:${options.database}`;

export const NOTE = 'CREATE TABLE note (id int PRIMARY KEY, body varchar(100))';

interface CaptureSetup extends Partial<Omit<LogCaptureOptions, 'store'>> {
  /** Statements that run before `setup`. Default: the table `note`. */
  before?: string[];
  store?: Kind | TestDatabase;
}

/** A source, a store and a follower that has only their URLs. Nothing is set up yet. */
export async function prepareCapture(
  where: SourceKind | TestDatabase,
  { before = [NOTE], store: storeKind = 'sqlite', ...options }: CaptureSetup = {},
) {
  const source = typeof where === 'string' ? await freshSource(where) : where;
  const store = typeof storeKind === 'string' ? await freshDatabase(storeKind) : storeKind;
  await source.outside(...before);
  const logged: string[] = [];
  const log = (text: unknown) => void logged.push(String(text));
  Logger.overrideLogger({ log, warn: log, error: log });
  const another = (more: Partial<LogCaptureOptions> = {}) => {
    const one = new LogCapture({
      source: urlOf(source),
      store: urlOf(store),
      lease: 600,
      retry: { delay: 20, maxDelay: 200 },
      ...options,
      ...more,
    });
    onTestFinished(() => one.stop());
    return one;
  };
  const parsed = (json) => (typeof json === 'string' ? JSON.parse(json) : json);
  const stored = async () =>
    (await store.outside('SELECT * FROM audit_entry ORDER BY id')).map((row) => ({
      ...row,
      changes: parsed(row.changes),
    }));
  return {
    source,
    store,
    logged,
    another,
    capture: another(),
    write: source.outside,
    stored,
    /** The rows of the entry table, once it has so many. */
    entries: (count: number) =>
      until(async () => {
        const rows = await stored();
        expect(rows.length, logged.join('\n')).toBe(count);
        return rows;
      }),
    gaps: async () =>
      (
        await store.outside('SELECT type, gap FROM audit_entry_manifest WHERE gap IS NOT NULL ORDER BY id')
      ).map(({ type, gap }) => `${type}: ${parsed(gap)[0].cause}`),
  };
}

/** As `prepareCapture`, with the follower running. */
export async function startCapture(where: SourceKind | TestDatabase, setup: CaptureSetup = {}) {
  const prepared = await prepareCapture(where, setup);
  const result = await prepared.capture.setup();
  await prepared.capture.start();
  return { ...prepared, result };
}

/** `create note 1 v1`, for each row. */
export const lines = (rows) =>
  rows.map((row) => `${row.action} ${row.type} ${row.record_id} v${row.version}`);

/** A table with the numbers from 1, in the column `seq`. */
export const numbers = (kind: Kind, count: number) =>
  kind === 'postgres' ? `generate_series(1, ${count}) seq` : `seq_1_to_${count}`;
