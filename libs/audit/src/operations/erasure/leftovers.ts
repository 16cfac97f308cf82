import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { amongIds } from '../../database/positions/id-list.js';
import type { ErasureTarget } from '../../trail/data-sources/amendment-signer.js';

/** Clears what our other tables may hold of the erased entries. It writes, and needs the right to, only where there is something. */
export async function clearLeftovers(
  { reading, writing, sql }: Dialect,
  runner: QueryRunner,
  target: ErasureTarget,
  ids: readonly number[],
): Promise<void> {
  const { parked, pending } = reading.tables;
  const where = async (table: string, condition: string, statement: string): Promise<void> => {
    const found = (await runner.query(`SELECT 1 FROM ${table} WHERE ${condition} LIMIT 1`)) as unknown[];
    if (found.length > 0) await runner.query(`${statement} WHERE ${condition}`);
  };
  // A processor's error can quote a value.
  if (ids.length > 0)
    await where(parked, amongIds('entry_id', ids), `UPDATE ${parked} SET error = 'Erased.'`);
  if (target.actor || !writing.hasPending) return;
  const types = target.types.map((type) => sql.literal(type)).join(', ');
  await where(
    pending,
    `type IN (${types}) AND record_id = ${sql.literal(target.recordId)}`,
    `DELETE FROM ${pending}`,
  );
}
