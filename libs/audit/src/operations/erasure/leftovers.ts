import type { QueryRunner } from 'typeorm';
import type { Dialect } from '../../database/dialects/dialect.js';
import { amongIds } from '../../database/positions/id-list.js';
import type { ErasureTarget } from '../../trail/data-sources/amendment-signer.js';

/** Clears what other audit tables hold of erased entries. It writes, and needs the right to, only if they hold some. */
export async function clearLeftovers(
  { reading, writing, sql }: Dialect,
  runner: QueryRunner,
  target: ErasureTarget,
  ids: readonly number[],
): Promise<void> {
  const { parked, pending } = reading.tables;
  const clear = async (table: string, condition: string, statement: string): Promise<void> => {
    const found = (await runner.query(`SELECT 1 FROM ${table} WHERE ${condition} LIMIT 1`)) as unknown[];
    if (found.length > 0) await runner.query(`${statement} WHERE ${condition}`);
  };
  // A processor's error can quote a value.
  if (ids.length > 0)
    await clear(parked, amongIds('entry_id', ids), `UPDATE ${parked} SET error = 'Erased.'`);
  if (target.actors || !writing.hasPending) return;
  const types = target.types.map((type) => sql.literal(type)).join(', ');
  const isOfRecord = `type IN (${types}) AND record_id = ${sql.literal(target.recordId)}`;
  await clear(pending, isOfRecord, `DELETE FROM ${pending}`);
}
