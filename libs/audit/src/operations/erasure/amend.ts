import type { EntityManager, QueryRunner } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AmendmentSigner } from '../../trail/data-sources/amendment-signer.js';

export const keyMissing = (): AuditError =>
  new AuditError(
    'SEAL_KEY_MISSING',
    'The trail is sealed, so this must be signed, or it would pass for tampering. Give AuditSealModule a "privateKey" or a "signer", or the command --key.',
  );

/** Runs `work`, which changes entries, in a transaction. In a sealed trail it gets the signer, and sealing waits. */
export function amend<Result>(
  { registered }: AuditRegistry,
  entryStore: Dialect,
  manager: EntityManager,
  work: (runner: QueryRunner, signer?: AmendmentSigner) => Promise<Result>,
): Promise<Result> {
  const { tables, lockRows } = entryStore.reading;
  const firstSeal = `SELECT number FROM ${tables.seal} ORDER BY number LIMIT 1`;
  return entryStore.atomically(manager, async (runner) => {
    const { signer } = registered;
    const isSealed = async (): Promise<boolean> => ((await runner.query(firstSeal)) as unknown[]).length > 0;
    if (await isSealed()) {
      if (!signer) throw keyMissing();
      await runner.query(`${firstSeal} ${lockRows}`);
      return work(runner, signer);
    }
    const result = await work(runner);
    if (await isSealed()) throw new AuditError('UNAVAILABLE', 'Sealing has just begun. Try again.');
    return result;
  });
}
