import {
  type AuditBatch,
  type AuditEntry,
  AuditProcessor,
  AuditRelay,
  type ProcessorOptions,
} from 'nestjs-audit-trail';
import { onTestFinished, vi } from 'vitest';
import { type AppSetup, startApp, type TestApp } from './app.js';
import type { Kind, TestDatabase } from './databases.js';
import { auditing, id, integer, schema, text } from './schema.js';

export const Note = schema('Note', { id, text, count: integer });
export const Memo = schema('Memo', { id, text });

/** A processor that notes what it got, once `handle` has not thrown. */
export function recorder(
  options: ProcessorOptions,
  handle?: (entries: AuditEntry[], batch: AuditBatch) => unknown,
) {
  const entries: AuditEntry[] = [];
  const sizes: number[] = [];
  @AuditProcessor(options)
  class Recorder {
    async process(given: AuditEntry[], batch: AuditBatch) {
      await handle?.(given, batch);
      entries.push(...given);
      sizes.push(given.length);
    }
  }
  return { provider: Recorder, entries, sizes, versions: () => entries.map(versionOf) };
}

/** `7v2`: record 7, version 2. */
export const versionOf = ({ recordId, version }: Pick<AuditEntry, 'recordId' | 'version'>) =>
  `${recordId}v${version}`;

export const until = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitFor(check, { timeout: 30_000, interval: 10 });

export async function startRelay(
  where: Kind | TestDatabase,
  processors: unknown[],
  setup: Partial<AppSetup> = {},
) {
  const started = await startApp(where, {
    ...auditing([Note, Memo]),
    ...setup,
    providers: [...processors.map((one) => one['provider'] ?? one), ...(setup.providers ?? [])],
    options: { ...setup.options, relay: { pollInterval: 10, ...setup.options?.relay } },
  });
  return {
    ...started,
    relay: started.app.get(AuditRelay),
    statusOf: async (name: string) =>
      (await started.audit.status()).processors.find((one) => one.name === name),
  };
}

/** A transaction on a connection of its own, which the test ends. */
export async function openTransaction({ dataSource }: Pick<TestApp, 'dataSource'>) {
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction();
  const end = (how: 'commitTransaction' | 'rollbackTransaction') => async () => {
    if (runner.isTransactionActive) await runner[how]();
    await runner.release();
  };
  onTestFinished(end('rollbackTransaction'));
  return { manager: runner.manager, commit: end('commitTransaction'), rollBack: end('rollbackTransaction') };
}

export const notes = (count: number, from = 1) =>
  Array.from({ length: count }, (_, n) => ({ id: from + n, text: 'a' }));
