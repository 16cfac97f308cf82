import type { INestApplicationContext } from '@nestjs/common';
import { AuditRegistry } from '../../trail/data-sources/audit-registry.js';
import { SetbackWatch } from '../../trail/setback-watch.js';

/**
 * Removes every entry and seal, those of attached tenants too, and lets versions start from 1 again. For tests only.
 *
 * @example
 * beforeEach(() => clearAuditTrail(app));
 */
export async function clearAuditTrail(app: Pick<INestApplicationContext, 'get'>): Promise<void> {
  const registry = app.get(AuditRegistry, { strict: false });
  const attached = registry.tenants.all.map(({ source }) => source);
  for (const source of [...registry.sources(), ...attached]) {
    const { entryStore, storeSource, logStore } = source;
    if (!entryStore) continue;
    await logStore?.catchUp();
    await entryStore.deferral?.catchUp(storeSource.manager);
    const { entry, version, pruned, cut, parked, seal, leaf, processor } = entryStore.reading.tables;
    const statements = [
      `DELETE FROM ${pruned}`,
      // The database lets only pruned entries go.
      `INSERT INTO ${pruned} SELECT type, record_id, max(version), max(at) FROM ${entry} GROUP BY type, record_id`,
      ...[seal, leaf, entry, version, pruned, cut, parked].map((table) => `DELETE FROM ${table}`),
      // A position past the last entry would look as if the database had gone back.
      `UPDATE ${processor} SET seen = '0', origin = 0`,
    ];
    SetbackWatch.of(source).noteClearing();
    await entryStore.atomically(storeSource.manager, async (runner) => {
      for (const statement of statements) await runner.query(statement);
    });
    registry.registered.signer?.forget();
  }
}
