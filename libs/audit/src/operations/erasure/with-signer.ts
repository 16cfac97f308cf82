import type { QueryRunner } from 'typeorm';
import { AuditError } from '../../errors/audit.error.js';
import type { Dialect } from '../../database/dialects/dialect.js';
import type { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import type { AmendmentSigner } from '../../trail/data-sources/amendment-signer.js';

export const keyMissing = (): AuditError =>
  new AuditError(
    'SEAL_KEY_MISSING',
    'The trail is sealed, so this must be signed, or it would pass for tampering. Give AuditSealModule a "privateKey" or a "signer", or the command --key.',
  );

/**
 * Runs `work`, which changes entries in this transaction. Where the trail is sealed, it gets the signer, and no seal is
 * added meanwhile.
 */
export async function withSigner<Result>(
  { registered: { signer } }: AuditRegistry,
  { reading }: Dialect,
  runner: QueryRunner,
  work: (signer?: AmendmentSigner) => Promise<Result>,
): Promise<Result> {
  const first = `SELECT number FROM ${reading.tables.seal} ORDER BY number LIMIT 1`;
  const isSealed = async (): Promise<boolean> => ((await runner.query(first)) as unknown[]).length > 0;
  if (await isSealed()) {
    if (!signer) throw keyMissing();
    await runner.query(`${first} ${reading.lockRows}`);
    return work(signer);
  }
  const result = await work();
  if (await isSealed()) throw new AuditError('UNAVAILABLE', 'Sealing has just begun. Try again.');
  return result;
}
